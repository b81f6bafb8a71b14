//! Reading files as people save them, and writing them whole.

use std::fs;

use serde_json::Value as Json;
use tempfile::{TempDir, tempdir};

use crate::support::{QUEUE, Ran, run};

fn folder_with(model: impl AsRef<[u8]>) -> TempDir {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("model.yaml"), model).unwrap();
    folder
}

fn commands(folder: &TempDir, commands: &str) -> Ran {
    run(folder.path(), &["--json", "model.yaml", "-c", commands], b"")
}

fn last_measures(ran: Ran) -> Json {
    assert_eq!(ran.code, 0, "{}", ran.errors);
    serde_json::from_str::<Json>(ran.out.lines().last().unwrap()).unwrap()["measures"].clone()
}

fn read(folder: &TempDir, name: &str) -> String {
    fs::read_to_string(folder.path().join(name)).unwrap()
}

#[test]
fn a_model_saved_on_windows_gives_the_same_result() {
    let text = format!("# caf\u{e9}, 3 \u{b5}s\n{QUEUE}").replace('\n', "\r\n");
    let marked = format!("\u{feff}{text}");
    let forms = [
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.chars().map(|c| c as u8).collect(),
        [b"# \x81\x8d\x90 in Shift JIS\n", QUEUE.as_bytes()].concat(),
        QUEUE.replace(' ', "\u{a0}").into_bytes(),
        QUEUE.replace("memory", "Memory").replace("gc-queue", "GC-Queue").into_bytes(),
    ];
    let clean = last_measures(commands(&folder_with(QUEUE), "solve"));
    for form in forms {
        assert_eq!(last_measures(commands(&folder_with(form), "SOLVE")), clean);
    }
}

#[test]
fn save_keeps_comments_and_units() {
    let folder = folder_with(QUEUE);
    commands(&folder, "set memory *= 20, arrivals.rates.2 /= 2; save copy.yaml");
    assert_eq!(read(&folder, "copy.yaml"), QUEUE.replace("100 MB", "2000 MB").replace("18 MB/s", "9 MB/s"));
}

#[test]
fn a_saved_model_and_a_saved_script_give_the_same_answers() {
    let folder = folder_with(QUEUE);
    let edits = "set junk_levels = 5, arrivals.rates = [1 MB/s], arrivals.generator = none, gc_rate /= 3";
    let expected =
        last_measures(commands(&folder, &format!("{edits}; solve; save copy.yaml; save steps.ql; solve")));
    assert_eq!(last_measures(commands(&folder, "load copy.yaml; solve")), expected);
    let replayed = run(folder.path(), &["--json", "run", "steps.ql"], b"");
    let solved = replayed
        .out
        .lines()
        .map(|line| serde_json::from_str::<Json>(line).unwrap())
        .find(|json| json["command"] == "solve");
    assert_eq!(solved.unwrap()["measures"], expected);
}

#[test]
fn a_failed_command_leaves_the_old_file_whole() {
    let folder = folder_with(QUEUE);
    fs::write(folder.path().join("old.svg"), "old").unwrap();
    fs::create_dir(folder.path().join("taken.yaml")).unwrap();
    for command in ["solve to old.svg", "save old.svg", "save taken.yaml", "save missing/copy.yaml"] {
        assert_eq!(commands(&folder, command).code, 1, "{command}");
    }
    assert_eq!(read(&folder, "old.svg"), "old");
    assert_eq!(folder.path().read_dir().unwrap().count(), 3);
}

#[test]
fn tables_go_to_csv_markdown_and_json() {
    let folder = folder_with(QUEUE);
    let sweep = "sweep memory = [1 GB, 2 GB] show memory / gc_rate";
    commands(&folder, &format!("{sweep} to t.csv; {sweep} to 'a b.md'; {sweep} to t.json"));
    assert_eq!(read(&folder, "t.csv"), "memory,memory / gc_rate\n1000000000,5\n2000000000,10\n");
    assert!(read(&folder, "a b.md").ends_with("| 1 GB | 5 s |\n| 2 GB | 10 s |\n"));
    assert_eq!(serde_json::from_str::<Json>(&read(&folder, "t.json")).unwrap()["rows"][1]["memory"], 2e9);
}

#[test]
fn names_from_a_model_stay_text() {
    let chain = "kind: dtmc\nstates: ['=1+1', '<b>|x', \"\\e[31m\", \u{961f}\u{5217}]\nmatrix: [[0,1,0,0], [0,0,1,0], [0,0,0,1], [1,0,0,0]]";
    let folder = folder_with(chain);
    let shown =
        run(folder.path(), &["model.yaml", "-c", "dist state to t.csv; dist state to t.md; dist state"], b"")
            .out;
    assert!(!shown.contains('\u{1b}') && shown.contains("\u{961f}\u{5217}"), "{shown}");
    assert!(read(&folder, "t.csv").contains("'=1+1") && read(&folder, "t.md").contains("&lt;b&gt;\\|x"));
    assert!(run(folder.path(), &["--ascii", "model.yaml", "-c", "dist state"], b"").out.is_ascii());
}
