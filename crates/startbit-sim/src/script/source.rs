//! From the bytes of a file, however it was saved, to lines of text.

use super::Script;
use super::diagnostic::{Mistakes, Remark};

/// A script's text. What was not valid in its encoding is U+FFFD, which does no harm in a comment.
#[allow(clippy::missing_errors_doc, reason = "it is hidden")]
pub fn decode(bytes: &[u8]) -> Result<String, Mistakes> {
    let refuse = |line, message: &str| Err(Remark::new(0..0, message).on_line(line, "").into());
    if bytes.len() > Script::MAX_SIZE {
        return refuse(1, &format!("a script may have at most {} MiB", Script::MAX_SIZE >> 20));
    }
    let (text, ..) = encoding_rs::UTF_8.decode(bytes);
    // DOS ends a text file with Ctrl-Z.
    let source = text.trim_end_matches('\x1A').replace("\r\n", "\n").replace('\r', "\n");
    if let Some((line, _)) = lines(&source).find(|(_, text)| is_binary(text)) {
        let cause = "this file has NUL bytes, as UTF-16 with no BOM does; save it as UTF-8";
        return refuse(line, cause);
    }
    Ok(source)
}

/// Each line's number and text. Files that were joined have a BOM on later lines too.
pub(crate) fn lines(source: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(source.split('\n').map(|line| line.trim_start_matches('\u{FEFF}')))
}

/// Whether a line has a NUL before any comment or string, which may hold one.
fn is_binary(line: &str) -> bool {
    line.chars().take_while(|c| !matches!(c, '#' | '"')).any(|c| c == '\0')
}
