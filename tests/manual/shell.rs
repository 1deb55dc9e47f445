//! The command lines in a page's blocks.

use super::pages::{Block, Page};

/// One command, without its pipes and redirections.
pub struct Line {
    pub line: usize,
    /// With the page's variables put in. `./dev run`, and a function of the page that wraps
    /// `truefeed`, are spelt out as the `truefeed` command that they make.
    pub words: Vec<String>,
}

/// Each of the page's blocks that may hold commands, with those.
pub fn commands(page: &Page) -> Vec<(&Block, Vec<Line>)> {
    let mut names = Names::default();
    let is_shell = |block: &&Block| ["sh", "console", ""].contains(&block.language.as_str());
    let blocks = page.blocks.iter().filter(is_shell).map(|block| {
        let lines = typed_lines(block).into_iter().filter_map(|(line, text)| {
            let words = names.expand(&text)?;
            Some(Line { line, words })
        });
        (block, lines.collect())
    });
    blocks.collect()
}

/// What is typed in a block: continued lines are joined, and output and here-documents left out.
fn typed_lines(block: &Block) -> Vec<(usize, String)> {
    let has_prompts = block.code.text.lines().any(|line| line.starts_with("$ "));
    let mut lines = (block.code.line..).zip(block.code.text.lines());
    let mut typed = Vec::new();
    while let Some((number, line)) = lines.next() {
        let Some(line) = line.strip_prefix(if has_prompts { "$ " } else { "" }) else {
            continue;
        };
        let mut text = line.to_owned();
        while text.ends_with('\\') {
            text.pop();
            text += lines.next().map_or("", |(_, line)| line);
        }
        if let Some((_, end)) = text.split_once("<<") {
            lines.find(|(_, line)| *line == end.trim_matches('\''));
        }
        typed.push((number, text));
    }
    typed
}

/// What a page has defined so far.
#[derive(Default)]
struct Names {
    variables: Vec<(String, String)>,
    /// With what each adds after its own arguments.
    wrappers: Vec<(String, Vec<String>)>,
}

impl Names {
    /// Nothing for a comment or a definition.
    fn expand(&mut self, text: &str) -> Option<Vec<String>> {
        let mut text = text.to_owned();
        for (name, value) in self.variables.iter().rev() {
            text = text.replace(&format!("${name}"), value);
        }
        if let Some((name, rest)) = text.split_once(r#"() { truefeed "$@""#) {
            let added = split(rest.trim_end_matches([';', ' ', '}']));
            self.wrappers.push((name.to_owned(), added));
            return None;
        }
        let mut words = split(&text);
        if let [only] = &words[..]
            && let Some((name, value)) = only.split_once('=')
        {
            self.variables.push((name.to_owned(), value.to_owned()));
            return None;
        }
        let first = words.first()?.clone();
        if let Some((_, added)) = self.wrappers.iter().find(|(name, _)| *name == first) {
            words.extend_from_slice(added);
            words[0] = "truefeed".to_owned();
        } else if first == "./dev" && words.get(1).is_some_and(|task| task == "run") {
            words[0] = "truefeed".to_owned();
        }
        Some(words)
    }
}

/// The words of a line's first command. A line with an open quote is one word, which nothing takes.
pub fn split(text: &str) -> Vec<String> {
    let words = shlex::split(text).unwrap_or_else(|| vec![text.to_owned()]);
    let is_operator = |word: &String| ["|", "&", "&&"].contains(&&**word) || word.starts_with('>');
    let words = words.into_iter();
    words.take_while(|word| !is_operator(word)).collect()
}
