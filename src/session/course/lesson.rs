//! A lesson, read from the Markdown that is also its page in the docs. lessons/README.md gives the form.

use crate::report::Block;

/// Each lesson's name and text, in the order of the course.
pub(super) const LESSONS: &[(&str, &str)] = &[
    ("first-queue", include_str!("../../../lessons/1-first-queue.md")),
    ("markov-chains", include_str!("../../../lessons/2-markov-chains.md")),
    ("garbage", include_str!("../../../lessons/3-garbage.md")),
    ("gc-log", include_str!("../../../lessons/4-gc-log.md")),
    ("batches", include_str!("../../../lessons/5-batches.md")),
    ("processors", include_str!("../../../lessons/6-processors.md")),
    ("real-time", include_str!("../../../lessons/7-real-time.md")),
];

pub(super) struct Lesson {
    pub title: &'static str,
    pub tasks: Vec<Task>,
    /// The last section, which asks for nothing.
    pub closing: Vec<Block>,
}

#[derive(Default)]
pub(super) struct Task {
    pub text: Vec<Block>,
    /// Cells that are run for the learner beforehand.
    pub setup: Vec<String>,
    /// What a right answer must meet: each a sort of check, and its argument.
    pub checks: Vec<(&'static str, &'static str)>,
    pub hint: Vec<Block>,
    pub answer: String,
    /// What is said once it is answered.
    pub moral: Vec<Block>,
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Text,
    Hint,
    Answer,
}

impl Lesson {
    pub fn read(markdown: &'static str) -> Lesson {
        let mut lines = markdown.lines();
        let title = lines.next().unwrap_or_default().trim_start_matches("# ");
        let (mut tasks, mut task, mut part) = (Vec::new(), Task::default(), Part::Text);
        while let Some(line) = lines.next() {
            if let Some(language) = line.strip_prefix("```") {
                let code: Vec<&str> = lines.by_ref().take_while(|line| *line != "```").collect();
                task.add_code(part, language, code.join("\n"));
            } else if let Some(comment) = line.strip_prefix("<!-- ") {
                task.checks.extend(comment.trim_end_matches(" -->").split_once(": "));
            } else if let Some(heading) = line.strip_prefix("## ") {
                task.text.push(Block::Heading(heading.into()));
            } else if line.starts_with("<details>") {
                part = if line.contains("Hint") { Part::Hint } else { Part::Answer };
            } else if line == "</details>" {
                tasks.extend((part == Part::Answer).then(|| std::mem::take(&mut task)));
                part = Part::Text;
            } else if !line.is_empty() {
                let paragraph = [line].into_iter().chain(lines.by_ref().take_while(|line| !line.is_empty()));
                let text = plain(paragraph);
                match text.strip_prefix("Your turn. ") {
                    Some(question) => {
                        task.text.extend([Block::Heading("Your turn".into()), Block::Text(question.into())])
                    }
                    None => task.blocks(part).push(Block::Text(text)),
                }
            }
        }
        Lesson { title, tasks, closing: task.text }
    }
}

impl Task {
    fn blocks(&mut self, part: Part) -> &mut Vec<Block> {
        match part {
            Part::Text => &mut self.text,
            Part::Hint => &mut self.hint,
            Part::Answer => &mut self.moral,
        }
    }

    fn add_code(&mut self, part: Part, language: &str, code: String) {
        let is_cell = language.starts_with("queuelab");
        if is_cell && part == Part::Answer {
            self.answer = code;
        } else if language != "output" {
            self.setup.extend(is_cell.then(|| code.clone()));
            let shown = code.lines().filter(|line| !line.starts_with("%%"));
            self.blocks(part).push(Block::Code(shown.collect::<Vec<_>>().join("\n")));
        }
    }
}

/// A paragraph on one line, without its emphasis and with each link cut down to its words.
fn plain<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    let mut text = lines.collect::<Vec<_>>().join(" ").replace("**", "");
    while let Some(middle) = text.find("](")
        && let (Some(start), Some(length)) = (text[..middle].rfind('['), text[middle..].find(')'))
    {
        text.replace_range(middle..=middle + length, "");
        text.remove(start);
    }
    text
}
