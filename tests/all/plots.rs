//! Each kind of plot, from real commands to the terminal, SVG and PNG.

use std::fs;
use std::process::Command;

use roxmltree::Document;

struct Plot {
    terminal: String,
    svg: String,
}

const WIDTH: usize = 60;

/// What `plot` draws after these commands. It must fit a narrow ASCII terminal, and make a PNG too.
fn plot(commands: &str) -> Plot {
    let folder = tempfile::tempdir().unwrap();
    let commands = format!("{commands} to result.json; plot to a.png; plot to a.svg; plot");
    let mut program = Command::new(env!("CARGO_BIN_EXE_queuelab"));
    let output = program
        .args(["-c", &commands])
        .current_dir(&folder)
        .env("COLUMNS", WIDTH.to_string())
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let terminal = String::from_utf8(output.stdout).unwrap().rsplit("a.svg\n").next().unwrap().to_owned();
    assert!(terminal.is_ascii() && terminal.lines().all(|line| line.len() <= WIDTH), "{terminal}");
    assert!(fs::read(folder.path().join("a.png")).unwrap().starts_with(b"\x89PNG"));
    Plot { terminal, svg: fs::read_to_string(folder.path().join("a.svg")).unwrap() }
}

impl Plot {
    fn assert_labels(&self, labels: &[&str]) {
        let document = Document::parse(&self.svg).unwrap();
        let texts = document.descendants().filter(|node| node.has_tag_name("text"));
        let texts: Vec<&str> = texts.filter_map(|node| Some(node.text()?.trim())).collect();
        for label in labels {
            assert!(texts.contains(label), "{label} in {texts:?}");
            assert!(self.terminal.contains(label), "{label} in\n{}", self.terminal);
        }
    }

    /// An attribute of each shape of this sort that has the first series' colour.
    fn of_first_series(&self, shape: &str, attribute: &str) -> Vec<String> {
        let document = Document::parse(&self.svg).unwrap();
        let shapes = document.descendants().filter(|node| node.has_tag_name(shape));
        let shapes = shapes.filter(|node| node.attributes().any(|paint| paint.value() == "#0072B2"));
        shapes.map(|node| node.attribute(attribute).unwrap().into()).collect()
    }
}

#[test]
fn a_sweep_by_ratios_has_logarithmic_axes_with_units() {
    plot("use parser-stage; sweep memory = 100 MB .. 10 GB log 21 show cycle_time").assert_labels(&[
        "memory (log scale)",
        "cycle_time (log scale)",
        "1 GB",
        "10 s",
        "100 s",
    ]);
}

#[test]
fn a_line_has_a_point_for_each_stable_setting_and_none_beyond() {
    let plot = plot("use gated-pair; sweep arrival_rate = 0.1 .. 3 step 0.1 show in_system");
    let lines = plot.of_first_series("polyline", "points");
    assert_eq!(lines.iter().map(|line| line.split_whitespace().count()).collect::<Vec<_>>(), [19]);
    plot.assert_labels(&["in_system", "arrival_rate", "3"]);
}

#[test]
fn simulated_series_have_a_legend_a_band_and_ticks_at_their_points() {
    let plot =
        plot("use shared-processors; sweep tasks = [7, 10, 13] show queue_length.input, queue_length.output");
    plot.assert_labels(&[
        "queue_length against tasks",
        "queue_length",
        "queue_length.input",
        "queue_length.output",
        "7",
        "10",
        "13",
    ]);
    assert_eq!(plot.of_first_series("polygon", "opacity"), ["0.22"]);
}

#[test]
fn measures_that_do_not_fit_are_named() {
    assert!(plot("use parser-stage; sweep memory = [1 GB, 2 GB]").terminal.contains("`plot throughput`"));
}

#[test]
fn bars_are_as_high_as_their_probabilities() {
    let plot = plot("use mm1k; dist n");
    plot.assert_labels(&["probability", "20%"]);
    let heights: Vec<f64> =
        plot.of_first_series("rect", "height").iter().map(|height| height.parse().unwrap()).collect();
    assert_eq!(heights.len(), 11);
    assert!(heights.windows(2).all(|pair| (pair[1] / pair[0] - 0.75).abs() < 0.01), "{heights:?}");
}

#[test]
fn named_bars_lie_level_on_both_sides_of_zero() {
    let plot = plot("use parser-stage; sensitivity cycle_time");
    plot.assert_labels(&["elasticity", "memory", "junk_ratio", "arrivals.rates.4"]);
    let row = |name: &str| plot.terminal.lines().find(|line| line.starts_with(name)).unwrap();
    assert!(row("memory").contains("|###") && row("junk_ratio").contains("###|"), "{}", plot.terminal);
}

#[test]
fn two_parameters_give_a_heat_map_or_regions() {
    plot("use gated-pair; sweep arrival_rate = 1 .. 6 step 1, batch_limit = 2 .. 7 show idle_probability")
        .assert_labels(&["arrival_rate", "batch_limit", "no value"]);
    // The idle probability of M/M/1 is one less the load, and a small map has its values written in.
    plot("use gated-pair; sweep arrival_rate = [0.12, 0.37], batch_limit = [1, 2] show idle_probability")
        .assert_labels(&["88%", "63%"]);
    plot("use memory-server; sweep prefetch_blocks = 1 .. 60 step 3, demand_blocks = 1 .. 6")
        .assert_labels(&["feasible", "jitter", "unstable"]);
}

#[test]
fn a_run_gives_a_trace_or_a_schedule() {
    plot("use bursty-service; simulate cycle_time for 10 min").assert_labels(&["memory_junk", "time (s)"]);
    plot("use three-servos; simulate").assert_labels(&["pid1", "pid3", "running", "missed deadline"]);
}
