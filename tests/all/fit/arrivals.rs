//! What `fit arrivals` makes of a trace.

use proptest::prelude::*;
use queuelab::nalgebra::DMatrix;
use queuelab::{Report, Session};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::{ask, assert_fails, assert_measure, assert_near, assert_warns, fit, seeded};

fn generator(report: &Report) -> Vec<Vec<f64>> {
    serde_json::from_value(report.to_json()["parameters"]["arrivals.generator"].clone()).unwrap()
}

fn exponential(random: &mut Random) -> f64 {
    -(1.0 - random.random::<f64>()).ln()
}

/// The phase of a chain at each whole time.
fn sampled(rates: &DMatrix<f64>, count: usize, random: &mut Random) -> Vec<usize> {
    let mut next_move = |from: usize| {
        let races = (0..rates.nrows())
            .filter(|&to| to != from)
            .map(|to| (exponential(random) / rates[(from, to)], to));
        races.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
    };
    let (mut phase, (mut leaves_at, mut next)) = (0, next_move(0));
    let at = |time: usize| {
        while leaves_at <= time as f64 {
            let (stay, after) = next_move(next);
            (phase, next, leaves_at) = (next, after, leaves_at + stay);
        }
        phase
    };
    (0..count).map(at).collect()
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn a_known_generator_is_recovered(phases in 2..=4usize, seed: u64, has_holes: bool) {
        const ROWS: usize = 60_000;
        let mut random = Random::seed_from_u64(seed);
        let rates = DMatrix::from_fn(phases, phases, |_, _| random.random_range(0.01..0.03));
        let path = sampled(&rates, ROWS, &mut random);
        let times: Vec<usize> = (0..ROWS).filter(|time| !has_holes || time % 30 < 10).collect();
        let values: Vec<f64> = times.iter().map(|&time| 10.0 * path[time] as f64 + random.random::<f64>()).collect();
        let text: String = times.iter().zip(&values).map(|(time, value)| format!("{time},{value}\n")).collect();
        let mut session = Session::new();
        let report = ask(&mut session, text, &format!("fit arrivals FILE as rates unit kB/s clusters {phases}")).unwrap();
        for (from, row) in generator(&report).iter().enumerate() {
            let time_there = times.iter().filter(|&&time| path[time] == from).count() as f64;
            for to in (0..phases).filter(|&to| to != from) {
                // Four standard errors of the count, and the moves that are lost between samples.
                let rate = rates[(from, to)];
                assert_near(row[to], rate, 4.0 / (rate * time_there).sqrt() + 0.06);
            }
        }
        let mean = 1e3 * values.iter().sum::<f64>() / values.len() as f64;
        assert_measure(&session.ask("solve arrival_rate").unwrap(), "arrival_rate", mean, 1e-6);
    }

    #[test]
    fn the_mean_is_kept_however_short_and_holed_the_trace(rows in prop::collection::vec((1..9u8, 0..5u8), 12..40)) {
        let mut time = 0;
        let row = |(at, &(value, skip)): (usize, &(u8, u8))| {
            time += if skip == 0 && at % 2 == 0 { 7 } else { 1 };
            format!("{time},{value}\n")
        };
        let text = "t,v\n".to_owned() + &rows.iter().enumerate().map(row).collect::<String>();
        let report = fit(text, "fit arrivals FILE as rates unit B/s; solve arrival_rate").unwrap();
        let mean = rows.iter().map(|row| f64::from(row.0)).sum::<f64>() / rows.len() as f64;
        assert_measure(&report, "arrival_rate", mean, 1e-6);
    }
}

#[test]
fn a_hole_is_not_a_move() {
    // Each stretch has one move inside it, and the next stretch starts in the other phase.
    let value = |stretch: usize, row: usize| if (row < 5) == (stretch % 4 < 2) { 1 } else { 9 };
    let rows = (0..40).flat_map(|stretch| {
        (0..10).map(move |row| format!("{},{}\n", 100 * stretch + row, value(stretch, row)))
    });
    let report = fit(rows.collect::<String>(), "fit arrivals FILE as rates unit B/s clusters 2").unwrap();
    assert_near(generator(&report)[0][1], 1.0 / 9.0, 1e-6);
}

#[test]
fn rates_amounts_gaps_and_moments_of_one_stream_agree() {
    let counts: Vec<usize> = (0..40).map(|second| if second % 8 < 6 { 10 } else { 40 }).collect();
    let moments = || {
        counts
            .iter()
            .enumerate()
            .flat_map(|(second, &count)| (1..=count).map(move |n| second as f64 + n as f64 / count as f64))
    };
    let lines = |values: Vec<f64>| values.iter().map(|value| format!("{value}\n")).collect::<String>();
    let files = [
        (lines(counts.iter().map(|&count| 16.0 * count as f64).collect()), "as rates unit kbps bin 1 s"),
        (lines(counts.iter().map(|&count| count as f64).collect()), "as amounts unit 2 kB bin 1 s"),
        (
            lines(counts.iter().flat_map(|&count| vec![1.0 / count as f64; count]).collect()),
            "as gaps unit 2 kB bin 1 s",
        ),
        (
            lines(counts.iter().flat_map(|&count| vec![1e3 / count as f64; count]).collect()),
            "as gaps unit ms unit 2 kB bin 1 s",
        ),
        (format!("time\n0\n{}", lines(moments().collect())), "as gaps unit 2 kB bin 1 s"),
    ];
    for (text, options) in files {
        let report = fit(text, &format!("fit arrivals FILE {options}")).unwrap();
        assert_measure(&report, "arrival_rate", 35_000.0, 1e-9);
        assert_measure(&report, "model_peak_rate", 80_000.0, 1e-9);
        assert_near(generator(&report)[1][0], 5.0 / 39.0 / 0.25, 1e-6);
        assert_warns(&report, "2 distinct values");
    }
}

#[test]
fn uneven_rows_keep_their_mean() {
    let mut random = Random::seed_from_u64(1);
    let times: Vec<f64> = (0..2000)
        .scan(0.0, |time, _| Some(std::mem::replace(time, *time + exponential(&mut random))))
        .collect();
    let value = |row: usize| (1 + row / 100 % 3) as f64;
    let text: String =
        times.iter().enumerate().map(|(row, time)| format!("{time},{}\n", value(row))).collect();
    let events = fit(&text, "fit arrivals FILE as amounts unit B").unwrap();
    assert_measure(&events, "arrival_rate", (1..2000).map(value).sum::<f64>() / times[1999], 1e-9);
    let levels = fit(&text, "fit arrivals FILE as rates unit B/s").unwrap();
    let area: f64 = (0..1999).map(|row| value(row) * (times[row + 1] - times[row])).sum();
    assert_measure(&levels, "arrival_rate", area / times[1999], 1e-9);
}

#[test]
fn a_batch_queue_gets_a_rate_and_a_warning_only_if_the_data_is_not_poisson() {
    let mut random = Random::seed_from_u64(1);
    let commands = "use model-server; fit arrivals FILE as gaps";
    let gaps =
        |gap: &mut dyn FnMut(usize) -> f64| (0..5000).map(|at| format!("{}\n", gap(at))).collect::<String>();
    let poisson = fit(gaps(&mut |_| exponential(&mut random) / 20.0), commands).unwrap();
    assert_near(poisson.to_json()["parameters"]["arrival_rate"].as_f64().unwrap(), 20.0, 0.05);
    assert_eq!(poisson.warnings(), [""; 0]);
    let bursty = gaps(&mut |at| exponential(&mut random) / if at % 500 < 400 { 100.0 } else { 5.0 });
    assert_warns(&fit(bursty, commands).unwrap(), "burstier");
    assert_warns(&fit(gaps(&mut |_| 0.05), commands).unwrap(), "more regular");
}

#[test]
fn a_replay_runs_the_trace_itself() {
    // 2 s at 20 MB/s on a server of 12 MB/s leaves 16 MB, which 2 s at 4 MB/s just clears.
    let text = "20\n20\n4\n4\n".repeat(25);
    let mut session = Session::new();
    let commands = "use bursty-service; set junk_ratio = 0; fit arrivals FILE as rates unit MB/s bin 1 s; simulate replay";
    assert_measure(&ask(&mut session, text, commands).unwrap(), "memory_in_use", 8e6, 1e-9);
    assert_fails(session.ask("undo; simulate replay"), "no fitted trace");
}

#[test]
fn a_model_of_bare_numbers_stays_bare() {
    let mut session = Session::new();
    let model = "{kind: gc-queue, memory: 100, service_rate: 12, gc_rate: 200, junk_ratio: 4, arrivals: {rates: [1]}}";
    session.open("bare", model).unwrap();
    let report =
        ask(&mut session, "2\n2\n6\n6\n2\n6\n", "fit arrivals FILE as amounts bin 2; solve arrival_rate");
    assert_measure(&report.unwrap(), "arrival_rate", 2.0, 1e-6);
    assert_fails(ask(&mut session, "2\n2\n6\n6\n", "fit arrivals FILE as rates unit MB/s"), "bare numbers");
}

#[test]
fn a_wrong_command_says_why() {
    let cases = [
        ("", "`as rates`"),
        ("as rates", "need a unit"),
        ("as amounts unit MB/s", "that of a rate"),
        ("as rates unit furlong", "unknown unit"),
        ("as rates unit B/s clusters 0", "whole number"),
        ("as rates unit B/s clusters 101", "limit of 100"),
        ("as rates unit B/s bin 0 s", "longer than zero"),
        ("as rates unit B/s bin 1 s", "shorter than the 10 s between rows"),
        ("as rates unit B/s bin 1 h", "too little data"),
        ("as rates unit B/s column laod", "did you mean `load`"),
        ("as gaps unit B bin 1 ns", "limit"),
    ];
    for (options, cause) in cases {
        assert_fails(
            fit("t,load\n0,1\n10,500\n20,2\n30,4\n40,1\n", &format!("fit arrivals FILE {options}")),
            cause,
        );
    }
}
