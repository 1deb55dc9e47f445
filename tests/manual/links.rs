//! What the pages point at is there: pages, headings, files and the tasks of `./dev`.

use crate::pages::{self, Page, assert_none, files_under, root};
use crate::shell;

/// Why there is nothing at this path and anchor.
fn missing(pages: &[Page], path: &str, anchor: &str) -> Option<String> {
    let Some(page) = pages.iter().find(|page| page.path == path) else {
        return (!root().join(path).exists()).then(|| format!("there is no {path}"));
    };
    page.section(anchor).is_none().then(|| {
        let anchors = Vec::from_iter(page.anchors.iter().map(|it| it.text.as_str()));
        format!("{path} has no #{anchor}, only #{}", anchors.join(" #"))
    })
}

#[test]
fn links_lead_to_a_file_and_a_heading() {
    let (pages, mut faults) = (pages::all(), Vec::new());
    for page in &pages {
        for link in page.links.iter().filter(|link| !link.text.contains("://")) {
            let (path, anchor) = page.resolve(&link.text);
            let why = missing(&pages, &path, anchor);
            faults.extend(why.map(|why| page.fault(link.line, format!("mend this link: {why}"))));
        }
    }
    assert_none(&faults);
}

#[test]
fn the_index_lists_every_page() {
    let index = Page::read("docs/README.md");
    let listed = Vec::from_iter(index.links.iter().map(|link| index.resolve(&link.text).0));
    let paths = pages::all().into_iter().map(|page| page.path);
    let unlisted = paths.filter(|path| !path.ends_with("README.md") && !listed.contains(path));
    let fault = |path| format!("add a row for {path} to docs/README.md");
    assert_none(&Vec::from_iter(unlisted.map(fault)));
}

#[test]
fn paths_in_the_pages_are_in_the_repository() {
    const FOLDERS: &str = "constraints docs driver examples hdl host sim tasks tests";
    let mut faults = Vec::new();
    for page in pages::all() {
        let spans = page
            .spans
            .iter()
            .map(|it| (it.line, shell::split(&it.text)));
        let lines = shell::commands(&page).into_iter().flat_map(|it| it.1);
        for (line, words) in spans.chain(lines.map(|it| (it.line, it.words))) {
            for word in words.iter().filter(|word| !word.contains(['*', '{'])) {
                let folder = word.split_once('/').map(|(folder, _)| folder);
                if FOLDERS.split(' ').any(|it| Some(it) == folder) && !root().join(word).exists() {
                    let what = format!("there is no {word}; give its path from the root");
                    faults.push(page.fault(line, what));
                }
            }
        }
    }
    assert_none(&faults);
}

#[test]
fn pages_that_the_source_names_exist() {
    let (pages, mut faults) = (pages::all(), Vec::new());
    // The released build wrote the files of tests/compat, which stay as they are.
    let is_source = |file: &String| !file.ends_with(".md") && !file.starts_with("tests/compat/");
    for file in files_under("").into_iter().filter(is_source) {
        let text = std::fs::read_to_string(root().join(&file)).unwrap_or_default();
        for (number, line) in (1..).zip(text.lines()) {
            let words = line.split(|c: char| !c.is_ascii_alphanumeric() && !"/.-#".contains(c));
            for word in words.filter(|word| word.starts_with("docs/") && word.contains(".md")) {
                let word = word.trim_end_matches('.');
                let (path, anchor) = word.split_once('#').unwrap_or((word, ""));
                let why = missing(&pages, path, anchor);
                faults.extend(why.map(|why| format!("{file}:{number}: name another page: {why}")));
            }
        }
    }
    assert_none(&faults);
}

#[test]
fn the_tasks_of_dev_are_those_in_the_pages() {
    let scripts = files_under("tasks").into_iter().chain(["dev".to_owned()]);
    let script = String::from_iter(scripts.flat_map(|it| std::fs::read_to_string(root().join(it))));
    let helps = script.lines().filter_map(|line| line.strip_prefix("## "));
    let tasks = Vec::from_iter(helps.filter_map(|help| help.split([' ', ':']).next()));
    let (mut faults, mut unlisted) = (Vec::new(), tasks.clone());
    for page in pages::all() {
        for (line, text) in (1..).zip(page.text.lines()) {
            for rest in text.split("./dev ").skip(1) {
                let is_of_name = |c: char| c.is_ascii_lowercase() || c == '-';
                let task = rest.split(|c| !is_of_name(c)).next().unwrap();
                if !["", "help"].contains(&task) && !tasks.contains(&task) {
                    let what = format!("./dev has no task `{task}`; see ./dev help");
                    faults.push(page.fault(line, what));
                }
                unlisted.retain(|it| *it != task || page.path != "docs/checks.md");
            }
        }
    }
    let fault = |task| format!("add a row for `./dev {task}` to docs/checks.md");
    faults.extend(unlisted.into_iter().map(fault));
    assert_none(&faults);
}
