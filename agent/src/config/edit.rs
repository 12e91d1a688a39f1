//! Changes main options in the text of the file, and leaves all else as the owner wrote it.

use super::parse::MAIN_SECTION;
use crate::uci::{self, Keyword, Section, Statements, SyntaxError};

/// `text` with the main option `name` set to `value`, which holds no quote. An empty value unsets.
pub fn with_option(text: &str, name: &str, value: &str) -> Result<String, SyntaxError> {
    let option = format!("option {name} '{value}'");
    let mut edited = String::new();
    let (mut copied, mut in_main, mut end_of_main) = (0, false, None);
    for statement in Statements::new(text) {
        let statement = statement?;
        match statement.keyword {
            Keyword::Config => in_main = statement.first == MAIN_SECTION,
            // Every mention is replaced, so that no former key stays behind.
            Keyword::Option | Keyword::List if in_main && statement.first == name => {
                edited.push_str(&text[copied..statement.span.start]);
                edited.push_str(&option);
                copied = statement.span.end;
            }
            _ => {}
        }
        if in_main {
            end_of_main = Some(statement.span.end);
        }
    }
    if copied > 0 || value.is_empty() {
        return Ok(edited + &text[copied..]);
    }
    let edited = match end_of_main {
        Some(end) => {
            let (before, after) =
                text.split_at(text[end..].find('\n').map_or(text.len(), |n| end + n));
            format!("{before}\n\t{option}{}", if after.is_empty() { "\n" } else { after })
        }
        None => {
            let gap = if text.is_empty() { "" } else { "\n" };
            format!("{text}{gap}config {MAIN_SECTION} 'main'\n\t{option}\n")
        }
    };
    // An odd end of a line, or another section called main, can spoil that. The top is always safe.
    let has_option =
        |section: &Section| section.kind == MAIN_SECTION && section.get(name).is_some();
    let holds = uci::parse(&edited).is_ok_and(|sections| sections.iter().any(has_option));
    Ok(if holds { edited } else { format!("config {MAIN_SECTION}\n\t{option}\n\n{text}") })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn keyed(text: &str) -> String {
        with_option(text, "key", "K").unwrap()
    }

    #[test]
    fn comments_and_other_sections_stay() {
        let text = "# top\nconfig airpact 'main'\n  option key ''   # why\n#option key x\n\
                    config other\n\toption key 'theirs'";
        assert_eq!(keyed(text), text.replace("key ''", "key 'K'"));
    }

    #[test]
    fn a_new_option_ends_the_main_section() {
        assert_eq!(
            keyed("config airpact\n\toption a b # c\n\nconfig radio r\n"),
            "config airpact\n\toption a b # c\n\toption key 'K'\n\nconfig radio r\n"
        );
        assert_eq!(keyed("config airpact"), "config airpact\n\toption key 'K'\n");
    }

    #[test]
    fn a_missing_section_is_made() {
        assert_eq!(keyed(""), "config airpact 'main'\n\toption key 'K'\n");
        assert_eq!(keyed("# c"), "# c\nconfig airpact 'main'\n\toption key 'K'\n");
    }

    #[test]
    fn semicolons_and_a_taken_name_do_not_spoil_an_edit() {
        for odd in ["c airpact a ; c radio r\n", "c airpact 'a';", "c airpcat main\n"] {
            assert_eq!(keyed(odd), format!("config airpact\n\toption key 'K'\n\n{odd}"));
        }
        for line in ["o key ;", "o key a; lost"] {
            assert_eq!(keyed(&format!("c airpact\n{line}\n")), "c airpact\noption key 'K'\n");
        }
    }

    #[test]
    fn unsetting_leaves_no_mention_of_the_value() {
        let text = "config airpact\noption key one\noption key \"t\\\nwo\"\n";
        let unset = with_option(text, "key", "").unwrap();
        assert_eq!(unset, "config airpact\noption key ''\noption key ''\n");
        assert_eq!(with_option(text, "old_key", "").unwrap(), text);
    }
}
