//! Finding the `queuelab` blocks of a document, and the outputs stored under them.

use std::ops::Range;

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag};

use crate::error::{Error, Result};

const OPTIONS: [&str; 3] = ["fails", "quiet", "skip"];

/// A fenced code block.
pub(super) struct Fence {
    /// The words after the opening fence, in lower case.
    words: Vec<String>,
    pub content: String,
    /// Counted from 0, with both fences.
    pub lines: Range<usize>,
    /// The opening fence's line, in bytes.
    pub opening: Range<usize>,
    /// What stands before each of its lines, in a list or a quotation. `None` if it is never closed.
    margin: Option<String>,
}

/// A block to run.
pub(super) struct Block {
    pub code: Fence,
    pub output: Option<Fence>,
}

impl Block {
    /// Whether it is meant to end in an error.
    pub fn fails(&self) -> bool {
        self.code.has_option("fails")
    }

    /// Whether its output is left out.
    pub fn is_quiet(&self) -> bool {
        self.code.has_option("quiet")
    }

    pub fn margin(&self) -> &str {
        self.code.margin.as_deref().unwrap_or_default()
    }
}

/// The blocks that are not skipped. An error has a span of `text`.
pub(super) fn blocks(text: &str) -> Result<Vec<Block>> {
    let line_starts: Vec<usize> = text.match_indices('\n').map(|(at, _)| at + 1).collect();
    let mut events = Parser::new_ext(text, Options::ENABLE_YAML_STYLE_METADATA_BLOCKS).into_offset_iter();
    let (mut blocks, mut follows_code) = (Vec::<Block>::new(), false);
    while let Some((event, span)) = events.next() {
        let Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(info))) = event else {
            follows_code = false;
            continue;
        };
        let pieces = events
            .by_ref()
            .map_while(|(event, _)| if let Event::Text(text) = event { Some(text) } else { None });
        let content = pieces.fold(String::new(), |content, piece| content + &piece);
        let first_line = line_starts.partition_point(|&start| start <= span.start);
        let fence = Fence::new(text, span, first_line, &info, content);
        let language = fence.words.first().cloned().unwrap_or_default();
        let is_code = language == "queuelab" && !fence.has_option("skip");
        match blocks.last_mut() {
            _ if is_code => blocks.push(Block { code: fence.checked()?, output: None }),
            Some(block) if follows_code && language == "output" => block.output = Some(fence.checked()?),
            _ => {}
        }
        follows_code = is_code;
    }
    Ok(blocks)
}

impl Fence {
    fn new(text: &str, span: Range<usize>, first_line: usize, info: &str, content: String) -> Fence {
        let lines: Vec<&str> = text[span.clone()].lines().collect();
        let mark = &lines[0][..lines[0].find(|c| c != '`' && c != '~').unwrap_or(lines[0].len())];
        // Where a closing fence was lost, the block runs on through the prose to the end of a later one.
        let swallows_a_block = content.lines().any(|line| line.trim_start().starts_with(mark));
        let closing =
            lines.last().filter(|_| lines.len() == content.lines().count() + 2 && !swallows_a_block);
        Fence {
            words: info.to_lowercase().replace(',', " ").split_whitespace().map(str::to_owned).collect(),
            lines: first_line..first_line + lines.len(),
            opening: span.start..span.start + lines[0].trim_end().len(),
            margin: closing.and_then(|line| Some(line[..line.find(mark)?].to_owned())),
            content,
        }
    }

    fn has_option(&self, option: &str) -> bool {
        self.words.iter().skip(1).any(|word| word == option)
    }

    fn checked(self) -> Result<Fence> {
        if self.margin.is_none() {
            return Err(Error::new("this block is never closed")
                .with_help("end it with ```")
                .at(self.opening));
        }
        match self.words.iter().skip(1).find(|word| !OPTIONS.contains(&word.as_str())) {
            Some(word) => Err(Error::unknown("option", word, OPTIONS).at(self.opening)),
            None => Ok(self),
        }
    }
}
