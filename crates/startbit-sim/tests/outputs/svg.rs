use std::fs;
use std::path::Path;

use startbit_sim::trace::{Svg, Text};

const CHIP: &str = "chip u 16550a\nsetup u 1 8E1\nwrite u FCR 1\n";

struct Picture {
    file: String,
    height: f64,
    texts: Vec<String>,
}

impl Picture {
    /// Also checks that the file is XML, and that all its text is on the page.
    fn of(script: &str) -> Self {
        let mut file = Vec::new();
        crate::run(script, &mut Svg::new(&mut file));
        let file = String::from_utf8(file).unwrap();
        let document = roxmltree::Document::parse(&file).unwrap();
        let number = |node: roxmltree::Node<'_, '_>, name| -> f64 {
            node.attribute(name).unwrap().parse().unwrap()
        };
        let root = document.root_element();
        let (width, height) = (number(root, "width"), number(root, "height"));
        let mut texts = Vec::new();
        for node in root.descendants().filter(|node| node.has_tag_name("text")) {
            assert!((0.0..width).contains(&number(node, "x")), "{node:?}");
            assert!((0.0..height).contains(&number(node, "y")), "{node:?}");
            texts.extend(node.text().map(str::to_owned));
        }
        assert!(!file.contains("NaN"));
        Self { file, height, texts }
    }

    #[track_caller]
    fn assert_has(&self, labels: &[&str]) {
        let mut texts = self.texts.iter();
        for label in labels {
            assert!(texts.any(|text| text == label), "no {label} in turn in {:?}", self.texts);
        }
    }

    fn says(&self, words: &str) -> bool {
        self.texts.join(" ").contains(words)
    }
}

/// With `UPDATE_PICTURE` set, this draws it anew.
#[test]
fn the_picture_in_the_manual_is_what_its_script_gives() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let picture = Picture::of(&fs::read_to_string(root.join("examples/overrun.uart")).unwrap());
    let path = root.join("docs/overrun.svg");
    if std::env::var_os("UPDATE_PICTURE").is_some() {
        fs::write(&path, &picture.file).unwrap();
    }
    let committed = fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(committed == picture.file, "docs/overrun.svg is stale: test with UPDATE_PICTURE=1");
}

#[test]
fn characters_are_labelled_with_their_errors_and_stay_text() {
    let script = format!("{CHIP}send u \"<&>\\r\" 0x80\nsend u \"p\" bad-parity\nwait 7 chars");
    Picture::of(&script).assert_has(&["RX", "<", "&", ">", "\\r", "0x80", "p PE"]);
}

#[test]
fn an_interrupt_shows_its_cause_and_only_pins_that_change_get_a_row() {
    let picture = Picture::of(&format!("{CHIP}write u IER 8\nset u CTS on\nwait 1 ms"));
    picture.assert_has(&["CTS", "INT", "modem status"]);
    assert!(!picture.says("DSR"));
}

#[test]
fn hours_of_idle_time_are_folded() {
    let burst = "send u \"ab\"\nwait 7200 s\n";
    let picture = Picture::of(&format!("{CHIP}{}", burst.repeat(3)));
    picture.assert_has(&["a", "b", "a", "b", "a", "b"]);
    assert!(picture.says("+2 h") && picture.height < 600.0);
}

#[test]
fn a_long_run_keeps_its_warning_and_says_what_is_left_out() {
    let calm = "send u 0x30..0x39\nwait 10 chars\nexpect u RBR 0x30..0x39\n".repeat(1000);
    let picture =
        Picture::of(&format!("{CHIP}{calm}write u THR 0x41..0x5A\nwait 20 chars\n{calm}"));
    assert!(picture.says("left out") && picture.says("20,0"), "{:?}", picture.texts);
    assert!(picture.file.contains(r#"class="alarm""#));
    assert!(picture.file.len() < 200_000 && picture.height < 4000.0);
}

#[test]
fn instant_characters_get_room() {
    let script = "chip u 16550a pacing=instant\nsetup u 1 8N1\nwrite u THR \"now\"";
    Picture::of(script).assert_has(&["TX", "n", "o", "w"]);
}

#[test]
fn too_many_chips_or_none_are_said_so() {
    let script: String = (0..20).map(|number| format!("chip ü{number} 16450\n")).collect();
    let picture = Picture::of(&script);
    assert!(picture.says("ü7") && !picture.says("ü8") && picture.says("first 8 chips"));
    assert!(Picture::of("wait 1 ms").says("no chips"));
}

#[test]
fn the_end_of_time_can_be_drawn() {
    let picture = Picture::of(&format!("{CHIP}wait 15000000000 s\nsend u \"z\"\nwait 2 chars"));
    picture.assert_has(&["RX", "z"]);
}

/// A FIFO loses the newcomers, and RBR alone loses what it held.
#[test]
fn characters_that_an_overrun_loses_are_shown_as_lost() {
    for (chip, last, first_lost) in [("16550a", 0x79, 'q'), ("16450", 0x6A, 'a')] {
        let script = format!(
            "chip u {chip}\nsetup u 1 8N1\nwrite u FCR 1\nsend u 0x61..{last}\nwait 30 chars"
        );
        let picture = Picture::of(&script);
        let tips = picture.file.split("<title>");
        let mut tips: Vec<_> =
            tips.filter_map(|tip| Some(tip.split_once(", lost to an overrun")?.0)).collect();
        // A character at the end of a strip is drawn on the next one too.
        tips.dedup();
        assert!(tips.len() == 9 && tips[0].starts_with(first_lost), "{chip}: {tips:?}");
        assert!(picture.says("9 lost"), "{chip}");

        let mut text = Vec::new();
        crate::run(&script, &mut Text::new(&mut text));
        let text = String::from_utf8(text).unwrap();
        let lost: Vec<_> = text.split("  u  lost \"").skip(1).collect();
        assert!(lost.len() == 9 && lost[0].starts_with(first_lost), "{text}");
    }
}
