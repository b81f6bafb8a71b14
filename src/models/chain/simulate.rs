//! Simulating a chain, jump by jump. Rules are run as they are, so their states need not fit in memory.

use rand::RngExt;
use rand_distr::Exp1;

use super::measures::OfState;
use super::model::{Chain, Source};
use super::variables::State;
use crate::context::Context;
use crate::error::Result;
use crate::models::{Answer, Model, Sort};
use crate::report::{Axis, Figure, Mark, Panel, Series, Ticks};
use crate::sim::{self, Pace, Plan, Process, Random, Ratio, replicate};

/// The jumps of a run with no `for`, over all replications.
const USUAL_JUMPS: f64 = 2e6;
/// The jumps of the trial run that finds the chain's time scale.
const TRIAL_JUMPS: usize = 5000;
/// The jumps that `plot` draws, and the most variables.
const DRAWN: (usize, usize) = (200, 4);

pub(super) fn estimate(chain: &Chain, names: &[String], plan: &Plan, context: &Context) -> Result<Answer> {
    chain.check_start(context)?;
    let wanted = chain.measures.means_for(names)?;
    let trial = Walker::new(chain, &[], sim::stream(plan.seed, 0)).path(TRIAL_JUMPS)?;
    let (jumps, end) = (trial.len() - 1, trial[trial.len() - 1].0);
    let default_length = USUAL_JUMPS * if jumps > 0 { end / jumps as f64 } else { 1.0 };
    let pace = Pace { warm_up: default_length / 400.0, default_length, is_stepped: chain.is_discrete };
    let run = replicate(|random| Walker::new(chain, &wanted, random), pace, names, plan, context)?;

    let time =
        if chain.is_discrete { Sort::Count } else { Sort::TIME.among_units(chain.has_units() == Some(true)) };
    let mut answer = Answer::of_run(&run, time);
    if jumps < TRIAL_JUMPS {
        answer
            .warnings
            .push("a run ends in an absorbing state, so each replication is just one outcome".into());
    }
    Ok(Answer { figure: Some(picture(chain, &trial[..trial.len().min(DRAWN.0)], time).into()), ..answer })
}

fn picture(chain: &Chain, path: &[(f64, State)], time: Sort) -> Figure {
    let x = Axis::linear(if chain.is_discrete { "step" } else { "time" }, time.dim());
    let panels = chain.variables.list.iter().take(DRAWN.1).map(|variable| {
        let is_numeric = variable.is_numeric();
        let height = |place| if is_numeric { variable.value(place) } else { place as f64 };
        let points = path.iter().map(|&(time, state)| (time, height(variable.place(state)))).collect();
        let ticks = if is_numeric { Ticks::Whole } else { Ticks::Names(variable.labels.clone()) };
        let y = Axis { ticks, ..Axis::linear(&variable.name, Default::default()) };
        Panel::series(x.clone(), y, vec![Series::new(&variable.name, Mark::Steps, points)])
    });
    Figure { title: "The start of one run".into(), panels: panels.collect() }
}

/// One replication.
struct Walker<'a> {
    chain: &'a Chain,
    wanted: &'a [(usize, &'a OfState)],
    random: Random,
    /// The state that it is in or about to enter, its values, and the moves out of it.
    state: State,
    slots: Vec<f64>,
    moves: Vec<(State, f64)>,
    /// The time until the next jump; zero until the state is entered.
    wait: f64,
    /// The area under each wanted measure, and the time that they cover.
    areas: Vec<f64>,
    time: f64,
}

impl<'a> Walker<'a> {
    fn new(chain: &'a Chain, wanted: &'a [(usize, &'a OfState)], random: Random) -> Self {
        let (slots, moves, areas) = (chain.variables.slots(), chain.starts(), vec![0.0; wanted.len()]);
        Walker { chain, wanted, random, state: 0, slots, moves, wait: 0.0, areas, time: 0.0 }
    }

    /// Takes one of `moves`, and draws how long it stays there.
    fn jump(&mut self) -> Result<()> {
        let total = |moves: &[(State, f64)]| moves.iter().map(|(_, weight)| weight).sum::<f64>();
        let mut left = total(&self.moves) * self.random.random::<f64>();
        for &(target, weight) in &self.moves {
            (self.state, left) = (target, left - weight);
            if left < 0.0 {
                break;
            }
        }
        self.chain.variables.unpack(self.state, &mut self.slots);
        match &self.chain.source {
            Source::Rules(rules) => rules.moves(self.state, &self.slots, &mut self.moves)?,
            Source::Matrix(matrix) => {
                self.moves.clear();
                let row = matrix.explicit.generator.row(self.state as usize);
                self.moves.extend(row.map(|(to, weight)| (to as State, weight)));
            }
        }
        self.moves.retain(|&(target, _)| target != self.state);
        let (outflow, draw) = (total(&self.moves), self.random.sample::<f64, _>(Exp1));
        self.wait = match outflow {
            0.0 => f64::INFINITY,
            // Rounding an exponential time down gives a geometric one.
            _ if self.chain.is_discrete => 1.0 + (draw / -(-outflow.min(1.0)).ln_1p()).floor(),
            _ => draw / outflow,
        };
        Ok(())
    }

    /// The start and up to `jumps` more states, each with the time at which it is entered.
    fn path(mut self, jumps: usize) -> Result<Vec<(f64, State)>> {
        let mut path = Vec::new();
        while path.len() <= jumps && self.time.is_finite() {
            self.jump()?;
            path.push((self.time, self.state));
            self.time += self.wait;
        }
        Ok(path)
    }
}

impl Process for Walker<'_> {
    fn advance(&mut self, length: f64, context: &Context) -> Result<()> {
        let (Chain { variables, measures, .. }, mut left) = (self.chain, length);
        while left > 0.0 {
            context.check_interrupt()?;
            if self.wait == 0.0 {
                self.jump()?;
            }
            let stay = self.wait.min(left);
            for (area, &(index, formula)) in self.areas.iter_mut().zip(self.wanted) {
                let value = formula.value(variables, self.state, &self.slots);
                if !value.is_finite() {
                    return Err(measures.not_finite(index, value, &variables.describe(self.state)));
                }
                *area += stay * value;
            }
            (self.wait, self.time, left) = (self.wait - stay, self.time + stay, left - stay);
        }
        Ok(())
    }

    fn clear_statistics(&mut self) {
        self.areas.fill(0.0);
        self.time = 0.0;
    }

    fn statistic(&self, name: &str) -> Ratio {
        let means = self.wanted.iter().zip(&self.areas).map(|(&(index, _), area)| (index, area / self.time));
        let values = self.chain.measures.values(means);
        Ratio::new(self.chain.measures.index(name).map_or(f64::NAN, |index| values[index]), 1.0)
    }
}
