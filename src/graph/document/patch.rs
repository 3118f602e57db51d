//! Writes a changed document over the text that it was read from, so that its author's comments and layout stay.
//!
//! Three trees are walked together: the author's text, and the plain writing of the document before and after.
//! Where those two agree, the author's text is copied.

use std::ops::Range;

use super::syntax::{self, Entry, Form, Tree};
use super::{Document, write};

impl Document {
    /// The document as RON that differs as little as it can from the text that it was read from.
    pub(crate) fn to_ron_as_written(&self) -> String {
        let plain = self.to_ron();
        let Some(listing) = &self.origin.listing else { return plain };
        let Some(patched) = patch(&listing.text, &plain) else { return plain };
        if Self::parse(&patched).is_ok_and(|read| read.to_ron() == plain || read == *self) {
            return patched;
        }
        debug_assert!(false, "the patched text says something else:\n{patched}");
        let comments = syntax::parse_with_comments(&listing.text).map(|(_, comments)| comments).unwrap_or_default();
        comments.into_iter().map(|span| format!("{}\n", &listing.text[span])).collect::<String>() + &plain
    }
}

fn patch(text: &str, new_text: &str) -> Option<String> {
    let (written, comments) = syntax::parse_with_comments(text).ok()?;
    let old_text = write::document(&Document::parse(text).ok()?);
    let (old, new) = (syntax::parse(&old_text).ok()?, syntax::parse(new_text).ok()?);
    let newline = ["\r\n", "\n", "\r"].into_iter().find(|newline| text.contains(newline)).unwrap_or("\n");
    let patcher = Patcher { text, comments, old_text: &old_text, new_text, newline };
    let value = patcher.value(&written, Some(&old), &new);
    Some(format!("{}{value}{}", &text[..written.span.start], &text[written.span.end..]))
}

struct Patcher<'a> {
    text: &'a str,
    comments: Vec<Range<usize>>,
    old_text: &'a str,
    new_text: &'a str,
    newline: &'a str,
}

/// What becomes of the items between two brackets. Numbers are those of the author's items.
enum Item {
    Kept(usize, String),
    Removed(usize),
    Added(String),
}

/// The text around one of the author's items.
struct Margins {
    lead: Range<usize>,
    /// From its end to the end of the line, or to the next item.
    trail: Range<usize>,
    comma: Option<usize>,
}

fn entry_span(entry: &Entry) -> Range<usize> {
    entry.key_span.start..entry.value.span.end
}

fn entries_of(tree: Option<&Tree>) -> Option<&[Entry]> {
    match &tree?.form {
        Form::Map(entries) => Some(entries),
        Form::Tuple(_, items) if items.is_empty() => Some(&[]),
        _ => None,
    }
}

fn items_of(tree: Option<&Tree>) -> Option<(Option<&str>, &[Tree])> {
    match &tree?.form {
        Form::List(items) => Some((Some("["), items)),
        Form::Tuple(name, items) => Some((name.as_deref(), items)),
        _ => None,
    }
}

fn has_line_break(text: &str) -> bool {
    text.contains(['\n', '\r'])
}

impl Patcher<'_> {
    fn is_same(&self, old: &Tree, new: &Tree) -> bool {
        self.old_text[old.span.clone()] == self.new_text[new.span.clone()]
    }

    fn fresh(&self, span: Range<usize>) -> String {
        self.new_text[span].replace('\n', self.newline)
    }

    fn value(&self, written: &Tree, old: Option<&Tree>, new: &Tree) -> String {
        if old.is_some_and(|old| self.is_same(old, new)) {
            return self.text[written.span.clone()].into();
        }
        if let (Form::Map(entries), Some(new)) = (&written.form, entries_of(Some(new)))
            && !entries.is_empty()
        {
            let items = self.entries(entries, entries_of(old).unwrap_or_default(), new);
            return self.group(written, &entries.iter().map(entry_span).collect::<Vec<_>>(), items);
        }
        if let [Some((name, items)), Some((_, old)), Some((new_name, new))] =
            [Some(written), old, Some(new)].map(items_of)
            && name == new_name
            && items.len() == old.len()
            && !items.is_empty()
        {
            let spans: Vec<_> = items.iter().map(|item| item.span.clone()).collect();
            return self.group(written, &spans, self.items(items, old, new));
        }
        let line = format!("{}{}", self.newline, self.indent_at(written.span.start));
        let comments = self.comments_in(&written.span).map(|comment| format!("{comment}{line}"));
        comments.collect::<String>() + &self.fresh(new.span.clone())
    }

    fn entries(&self, written: &[Entry], old: &[Entry], new: &[Entry]) -> Vec<Item> {
        let index = |entries: &[Entry]| -> rustc_hash::FxHashMap<String, usize> {
            entries.iter().enumerate().map(|(index, entry)| (entry.key.clone(), index)).collect()
        };
        let (in_written, in_old, in_new) = (index(written), index(old), index(new));
        let mut successors: Vec<Option<&Entry>> = vec![None; written.len()];
        // By the number of the author's entries that come before them.
        let mut added: Vec<Vec<&Entry>> = vec![Vec::new(); written.len() + 1];
        let mut place = 0;
        for (position, entry) in new.iter().enumerate() {
            // A new name in the place of one that is gone is a renaming, and takes over its comments.
            let gone = old.get(position).filter(|old| !in_new.contains_key(&old.key));
            match in_written.get(&entry.key).or(gone.and_then(|gone| in_written.get(&gone.key))) {
                Some(&index) => (successors[index], place) = (Some(entry), index + 1),
                None => added[place].push(entry),
            }
        }
        let additions = |place: usize| added[place].iter().map(|entry| Item::Added(self.fresh(entry_span(entry))));
        let mut items: Vec<Item> = additions(0).collect();
        for (index, (entry, successor)) in written.iter().zip(successors).enumerate() {
            let before = in_old.get(&entry.key).map(|&index| &old[index].value);
            items.push(match (successor, before) {
                (Some(new), _) => {
                    let is_renamed = new.key != entry.key;
                    let key = if is_renamed {
                        &self.new_text[new.key_span.clone()]
                    } else {
                        &self.text[entry.key_span.clone()]
                    };
                    let colon = &self.text[entry.key_span.end..entry.value.span.start];
                    Item::Kept(index, format!("{key}{colon}{}", self.value(&entry.value, before, &new.value)))
                }
                // The plain writing leaves out what is empty.
                (None, None) => Item::Kept(index, self.text[entry_span(entry)].into()),
                (None, Some(_)) => Item::Removed(index),
            });
            items.extend(additions(index + 1));
        }
        items
    }

    /// Matches the items at both ends, and pairs up those between.
    fn items(&self, written: &[Tree], old: &[Tree], new: &[Tree]) -> Vec<Item> {
        let same_at_end =
            old.iter().rev().zip(new.iter().rev()).take_while(|(old, new)| self.is_same(old, new)).count();
        let (old_end, new_end) = (old.len() - same_at_end, new.len() - same_at_end);
        let kept = |index: usize, new: &Tree| Item::Kept(index, self.value(&written[index], Some(&old[index]), new));
        let paired = old_end.min(new_end);
        let mut items: Vec<Item> = (0..paired).map(|index| kept(index, &new[index])).collect();
        items.extend((paired..old_end).map(Item::Removed));
        items.extend(new[paired..new_end].iter().map(|item| Item::Added(self.fresh(item.span.clone()))));
        items.extend((old_end..old.len()).zip(&new[new_end..]).map(|(index, new)| kept(index, new)));
        items
    }

    /// Puts items between the author's brackets. `spans` are those of the items that were there, at least one.
    fn group(&self, written: &Tree, spans: &[Range<usize>], items: Vec<Item>) -> String {
        let (start, end) = (written.span.start, written.span.end - 1);
        let inside = self.find(start..end, &['(', '[', '{']).map_or(start, |bracket| bracket + 1);
        let margins = self.margins(inside..end, spans);
        let last = &margins[margins.len() - 1];
        let is_tall = has_line_break(&self.text[last.lead.clone()]);
        let line = format!("{}{}", self.newline, self.indent_at(spans[spans.len() - 1].start));
        let mut left = items.iter().filter(|item| !matches!(item, Item::Removed(_))).count();
        let mut out = Output { text: self.text[start..inside].into(), is_in_comment: false, line: &line };
        let opening = out.text.len();
        for item in items {
            let is_first = out.text.len() == opening;
            let (index, body) = match item {
                Item::Removed(index) => {
                    let Margins { lead, trail, .. } = &margins[index];
                    for comment in self.comments_in(&(lead.start..trail.end)) {
                        out.push(&format!("{line}{comment}"));
                        out.is_in_comment = true;
                    }
                    continue;
                }
                Item::Kept(index, body) => (Some(index), body),
                Item::Added(body) => (None, body),
            };
            left -= 1;
            let comma = if left > 0 || last.comma.is_some() { "," } else { "" };
            let Some(Margins { lead, trail, comma: written_comma }) = index.map(|index| &margins[index]) else {
                let lead = if is_tall { &line } else { &" "[usize::from(is_first)..] };
                out.push(&format!("{lead}{body}{comma}"));
                continue;
            };
            let lead = &self.text[lead.clone()];
            let lead = if is_first && index > Some(0) && lead == " " { "" } else { lead };
            out.push(&format!("{}{body}", if lead.is_empty() && !is_first && index == Some(0) { " " } else { lead }));
            let [before, after] = written_comma.map_or([trail.start; 2], |at| [at, at + 1]);
            out.push(&format!("{}{comma}{}", &self.text[trail.start..before], &self.text[after..trail.end]));
            out.is_in_comment = self.comments_in(&(after..trail.end)).any(|comment| comment.starts_with("//"));
        }
        out.push(&self.text[last.trail.end..=end]);
        out.text
    }

    fn margins(&self, inside: Range<usize>, spans: &[Range<usize>]) -> Vec<Margins> {
        let mut at = inside.start;
        let limits = spans[1..].iter().map(|next| next.start).chain([inside.end]);
        let margins = spans.iter().zip(limits).map(|(span, limit)| {
            let comma = self.find(span.end..limit, &[',']);
            let after = comma.map_or(span.end, |comma| comma + 1);
            let end = self.find(after..limit, &['\n', '\r']).unwrap_or(after);
            Margins { lead: std::mem::replace(&mut at, end)..span.start, trail: span.end..end, comma }
        });
        margins.collect()
    }

    /// The first of some characters that is in no comment.
    fn find(&self, span: Range<usize>, sought: &[char]) -> Option<usize> {
        let is_in_comment = |at: &usize| {
            self.comments
                .get(self.comments.partition_point(|comment| comment.end <= *at))
                .is_some_and(|c| c.contains(at))
        };
        self.text[span.clone()].match_indices(sought).map(|(at, _)| span.start + at).find(|at| !is_in_comment(at))
    }

    fn comments_in(&self, span: &Range<usize>) -> impl Iterator<Item = &str> {
        let [first, end] = [span.start, span.end].map(|at| self.comments.partition_point(|comment| comment.start < at));
        self.comments[first..end].iter().map(|comment| &self.text[comment.clone()])
    }

    fn indent_at(&self, at: usize) -> &str {
        // Looking back no further keeps a long list on one line from taking quadratic time.
        let from = self.text.floor_char_boundary(at.saturating_sub(200));
        let line = self.text[from..at].rsplit(['\n', '\r']).next().unwrap_or_default();
        &line[..line.len() - line.trim_start().len()]
    }
}

/// Text in which nothing is added to a line that ends in a comment.
struct Output<'a> {
    text: String,
    is_in_comment: bool,
    line: &'a str,
}

impl Output<'_> {
    fn push(&mut self, text: &str) {
        if std::mem::take(&mut self.is_in_comment) && !text.starts_with(['\n', '\r']) {
            self.text += self.line;
        }
        self.text += text;
    }
}

#[cfg(test)]
mod tests {
    use crate::graph::{Document, GraphInput, NodeEntry, Source, stock_graphs};

    const WRITTEN: &str = r#"// Head.
(
    version: 1, frames: (1, 9, 1), inputs: { /* None yet. */ },
    nodes: {
        // The ball.
        ball: (node: "scene.sphere", radius: 1.50 /* metres, */ , center: Some((0, 1e0, 0))), // Round.

        moved: (
            node: "scene.transform", // Not "http://x".
            mesh: Wire("ball"),
            translate: Keys(Linear, [
                (1, (0, 0, 0)), // Start.
                (9, (1, 0, 0))  // End.
            ]),
        )
    },
    outputs: {ball: Wire("moved")} // Last.
) // Tail.
"#;

    #[test]
    fn only_what_changed_is_written_anew() {
        for newline in ["\n", "\r\n"] {
            let written = WRITTEN.replace('\n', newline);
            let mut document = Document::parse(&written).unwrap();
            assert_eq!(document.to_ron_as_written(), written);
            document.nodes["ball"].inputs["radius"] = 2.into();
            document.nodes["ball"].inputs.insert("subdivisions".into(), 3.into());
            document.nodes.replace_index(0, "globe".into()).unwrap();
            document.nodes["moved"].inputs["mesh"] = Source::wire("globe");
            document.add("grid", NodeEntry::node("scene.grid"));
            let expected = WRITTEN
                .replace("1.50", "2")
                .replace("1e0, 0))),", "1e0, 0)), subdivisions: 3),")
                .replace("ball: (", "globe: (")
                .replace("\"ball\"", "\"globe\"")
                .replace("        )\n", "        ),\n        grid: (node: \"scene.grid\")\n");
            assert_eq!(document.to_ron_as_written(), expected.replace('\n', newline));
        }
    }

    #[test]
    fn any_edits_read_back_and_lose_no_comment() {
        let mut random = fastrand::Rng::with_seed(8);
        let stock = stock_graphs().map(|name| Document::open(name).unwrap().to_ron_as_written());
        let texts: Vec<String> = stock.chain(std::iter::repeat_n(WRITTEN.into(), 12)).collect();
        let comments = |text: &str| super::syntax::parse_with_comments(text).ok().unwrap().1.len();
        for mut text in texts {
            for _ in 0..12 {
                let mut document = Document::parse(&text).unwrap();
                for _ in 0..3 {
                    edit(&mut document, &mut random);
                }
                let saved = document.to_ron_as_written();
                assert_eq!(Document::parse(&saved).unwrap(), document, "{saved}");
                assert_eq!(comments(&saved), comments(&text), "{saved}");
                text = saved;
            }
        }
    }

    fn edit(document: &mut Document, random: &mut fastrand::Rng) {
        let name = format!("n-{}", random.u32(..));
        let keys = (0..random.u32(1..4)).map(|key| (f64::from(1 + 8 * key), (f64::from(random.u32(..2)), 0.0, 0.0)));
        let keys = crate::graph::Keys::new(crate::graph::Interpolation::Linear, keys.collect::<Vec<_>>());
        let node = random.usize(..document.nodes.len().max(1));
        match (random.u32(..9), document.nodes.get_index_mut(node)) {
            (0, Some(_)) => drop(document.nodes.shift_remove_index(node)),
            (1, Some(_)) => drop(document.nodes.replace_index(node, name)),
            (2, Some((_, entry))) => drop(entry.inputs.shift_remove_index(random.usize(..3))),
            (3, Some((_, entry))) => drop(entry.inputs.insert("translate".into(), keys.into())),
            (4, Some((_, entry))) => entry.inputs.values_mut().for_each(|source| *source = "// \"".into()),
            (5, _) => drop(document.inputs.insert(name, GraphInput::new("Help.").with_default(1))),
            (6, _) => drop(document.layout.insert(name, [1.0, -2.0])),
            (7, _) => document.outputs.clear(),
            _ => drop(document.nodes.shift_insert(node, name, NodeEntry::node("scene.grid"))),
        }
    }
}
