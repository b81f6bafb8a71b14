//! Reading and writing .tra files.

use proptest::prelude::*;
use queuelab::{Context, Result};

use super::*;

/// The long run of the chain in a file, from its first state.
fn long_run(kind: &str, bytes: impl AsRef<[u8]>) -> Result<Vec<f64>> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("chain.tra");
    std::fs::write(&path, bytes).unwrap();
    let mut session = Session::with_context(Context::with_memory_limit(10_000_000));
    session.open("model", &format!("kind: {kind}\ninitial: 0\nmatrix: '{}'", path.display()))?;
    Ok(column(&mut session, "dist state", "probability"))
}

#[test]
fn each_dialect_gives_the_same_chain() {
    let prism = "# Transitions (CTMC)\n2 3\n0 1 1 go\n1 0 1.5E0\n1 0 3/2 back\n";
    let utf16: Vec<u8> = prism.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let others = ["CTMC\n\n1\t0\t3\n0 1 1\n0 0 9", "0 1 1\n1 0 3 # back", "0 0 -1\n0 1 1\n1 0 3\n1 1 -3"];
    for bytes in [prism.as_bytes(), &utf16].into_iter().chain(others.map(str::as_bytes)) {
        assert_all_close(&long_run("ctmc", bytes).unwrap(), &[0.75, 0.25]);
    }
}

#[test]
fn a_bad_file_is_refused_at_its_line() {
    let cases = [
        ("ctmc", "2 2\n0 1 1\n1 2 1", "chain.tra:3:3: unknown state 2"),
        ("ctmc", "2 2\n0 1 -1\n1 0 1", "chain.tra:2:5: this rate is negative"),
        ("ctmc", "2 2\n0 1 1\n", "lists 1 transition"),
        ("ctmc", "2 2\n0 1 1\n1 0", "chain.tra:3:1: this is not a transition"),
        ("ctmc", "0 1 0,5", "decimal point"),
        ("ctmc", "0 1 NaN", "expected a rate"),
        ("ctmc", "0 0 -2\n0 1 1", "sums to -1"),
        ("ctmc", "2 2 2\n0 0 1 1\n1 0 0 1", "decision process"),
        ("ctmc", "dtmc\n0 0 1", "kind: dtmc"),
        ("dtmc", "# Transitions (CTMC)\n1 1\n0 0 1", "kind: ctmc"),
        ("dtmc", "0 1 0.5\n1 0 1", "sums to 0.5"),
        ("dtmc", "0 1 1", "`1 1 1`"),
        ("ctmc", "# nothing", "no transitions"),
        ("ctmc", "2000000000 0", "memory limit"),
        ("ctmc", "0 99999999999999999999 1", "limit"),
    ];
    for (kind, text, words) in cases {
        let error = long_run(kind, text).unwrap_err().to_string();
        assert!(error.contains(words), "{text}\n{error}");
    }
}

#[test]
fn a_saved_chain_reads_back_the_same() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("saved.tra");
    for (kind, model) in [("ctmc", "tandem"), ("dtmc", "shared-processors")] {
        let commands = format!("chain; save '{}'; dist state", path.display());
        let shares = column(&mut bundled(model), &commands, "probability");
        assert_all_close(&long_run(kind, std::fs::read(&path).unwrap()).unwrap(), &shares);
    }
    bundled("gamblers-ruin").ask(&format!("set goal = 2, stake = 1; save '{}'", path.display())).unwrap();
    assert_eq!(std::fs::read_to_string(path).unwrap(), "3 4\n0 0 1\n1 0 0.51\n1 2 0.49\n2 2 1\n");
}

proptest! {
    #![proptest_config(seeded(1500))]

    /// Mostly rows that are nearly right, since bytes at random never get past the first line.
    #[test]
    fn any_file_gives_a_distribution_or_an_error(
        kind in "ctmc|dtmc",
        head in "|||ctmc\n|dtmc\n|[0-4] [0-6]\n|# Transitions \\(\\PC{0,5}\n|\\PC{0,9}\n",
        rows in prop::collection::vec(prop_oneof![
            12 => "[0-3] [0-3] (0|1|0\\.5|1/2|7|1e-320|1e-150|1e150|1\\.7e308)( go)?",
            1 => "[0-9]{1,22} -?[0-9] (-1|inf|1/0|0/0|1e999|1)",
            1 => "[0-9 \t\r#/.e\u{a0}\u{feff}é-]{0,12}",
        ], 0..7),
        tail in prop_oneof![9 => Just(vec![]), 1 => prop::collection::vec(any::<u8>(), 0..6)],
    ) {
        match long_run(&kind, [(head + &rows.join("\n")).as_bytes(), &tail].concat()) {
            Ok(shares) => prop_assert!((shares.iter().sum::<f64>() - 1.0).abs() < 1e-12),
            Err(error) => prop_assert!(!error.message().contains("has a bug"), "{error}"),
        }
    }
}
