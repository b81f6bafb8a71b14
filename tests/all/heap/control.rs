//! Plants, against closed forms and a small-step integration.

use std::f64::consts::PI;

use queuelab::models::heap::{Outcome, Pid, Plant, Scheduler, System, Task};

use super::{MS, assert_near};

/// One job that sets the input to 1 at time 0, and no other.
fn step_response(numerator: &[f64], denominator: &[f64], duration: f64) -> (f64, f64) {
    let kick = Task::new("kick", 2.0 * duration, 0.0).controls("p", Pid::new(1.0));
    let outcome = System::new(1, duration)
        .plant(Plant::new("p", numerator, denominator))
        .task(kick)
        .simulate()
        .unwrap();
    (outcome.plant("p").unwrap().output_peak(), outcome.plant("p").unwrap().control_cost())
}

#[test]
fn step_responses_match_their_closed_forms() {
    for (frequency, damping) in [(10.0, 0.3), (5000.0, 0.05_f64)] {
        let square = frequency * frequency;
        let (peak, cost) = step_response(&[square], &[1.0, 2.0 * damping * frequency, square], 20.0);
        assert_near(peak, 1.0 + (-PI * damping / (1.0 - damping * damping).sqrt()).exp(), 1e-9);
        assert_near(cost, (1.0 + 4.0 * damping * damping) / (4.0 * damping * frequency), 1e-8);
    }
    // A lag far shorter than any step, a plant that passes its input straight through, and a plain gain.
    assert_near(step_response(&[1.0], &[1e-7, 1.0], 1.0).1, 0.5e-7, 1e-6);
    assert_near(step_response(&[3.0, 1.0], &[1.0, 1.0], 30.0).0, 3.0, 1e-12);
    assert_near(step_response(&[3.0, 1.0], &[1.0, 1.0], 30.0).1, 2.0, 1e-9);
    assert_near(step_response(&[3.0], &[0.0, 1.0], 2.0).1, 8.0, 1e-12);
}

fn servos(periods: &[f64], scheduler: Scheduler, duration: f64) -> Outcome {
    let pid = Pid::new(0.96).ti(0.12).td(0.049).beta(0.5).n(10.0);
    let system =
        periods.iter().zip(["a", "b", "c"]).fold(System::new(1, duration), |system, (period, name)| {
            let servo = Plant::new(name, &[1000.0], &[1.0, 1.0, 0.0]).square(1.25, 1.0);
            system.plant(servo).task(Task::new(name, period * MS, 2.0 * MS).controls(name, pid))
        });
    system.scheduler(scheduler).simulate().unwrap()
}

#[test]
fn a_sampled_loop_matches_a_small_step_integration() {
    let (k, ti, td, n, h, step) = (0.96, 0.12, 0.049, 10.0, 0.006, 1e-6);
    let [mut y, mut speed, mut input, mut next_input, mut integral, mut derivative, mut y_old] = [0.0; 7];
    let (mut cost, mut peak) = (0.0, 0.0_f64);
    for tick in 0..1_000_000 {
        let r = if tick / 400_000 % 2 == 0 { 1.0 } else { -1.0 };
        if tick % 6000 == 0 {
            derivative = td / (n * h + td) * derivative + n * k * td / (n * h + td) * (y_old - y);
            next_input = k * (0.5 * r - y) + integral + derivative;
            (integral, y_old) = (integral + k * h / ti * (r - y), y);
        } else if tick % 6000 == 2000 {
            input = next_input;
        }
        let middle_speed = speed + step / 2.0 * (1000.0 * input - speed);
        cost += step * f64::powi(r - y - step / 2.0 * speed, 2);
        (y, speed) = (y + step * middle_speed, speed + step * (1000.0 * input - middle_speed));
        peak = peak.max(y.abs());
    }
    let outcome = servos(&[6.0], Scheduler::Edf, 1.0);
    assert_near(outcome.plant("a").unwrap().control_cost(), cost, 1e-8);
    assert_near(outcome.plant("a").unwrap().output_peak(), peak, 1e-8);
}

#[test]
fn overload_loses_the_slowest_servo_under_rate_monotonic_but_not_under_edf() {
    let diverges =
        |outcome: &Outcome| outcome.warnings().iter().any(|warning| warning.contains("plant a diverges"));
    assert!(!diverges(&servos(&[6.0, 5.0, 4.0], Scheduler::Edf, 2.0)));
    // This is long enough for the output to overflow.
    let outcome = servos(&[6.0, 5.0, 4.0], Scheduler::RateMonotonic, 200.0);
    assert!(diverges(&outcome));
    assert_eq!(outcome.plant("a").unwrap().control_cost(), f64::INFINITY);
    assert_eq!(outcome.task("c").unwrap().jobs(), 50_000);
    assert!(outcome.plant("c").unwrap().output_peak() < 1.3);
}

#[test]
fn a_plant_that_nothing_controls_stays_at_rest() {
    let system = System::new(1, 3.0).plant(Plant::new("p", &[1.0], &[1.0, -1e12]).step(2.0));
    let outcome = system.task(Task::new("idle", 1.0, 0.0)).simulate().unwrap();
    assert_eq!(
        (outcome.plant("p").unwrap().output_peak(), outcome.plant("p").unwrap().control_cost()),
        (0.0, 12.0)
    );
}
