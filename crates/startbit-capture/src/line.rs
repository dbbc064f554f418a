//! A serial line of a capture: its settings, and how sure they are.

use crate::Settings;

/// One channel that a [`Decoder`](crate::Decoder) receives.
#[derive(Clone, Debug)]
pub struct Line {
    pub(crate) settings: Settings,
    pub(crate) confidence: Confidence,
    pub(crate) rival: Option<Settings>,
    pub(crate) alternatives: Vec<Settings>,
}

/// Where a line's settings came from, and how far they can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Confidence {
    /// The caller gave them.
    Given,
    /// Some were worked out, and they are clearly ahead of any that give other characters.
    Detected,
    /// They are the best there are, but the signal says too little, or much of it does not fit them.
    Doubtful,
    /// They fit, but so does a [rival](Line::rival).
    Ambiguous,
}

impl Line {
    /// The settings that the line begins with. See [`Received::follows_change`](crate::Received::follows_change).
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// How far the settings can be trusted.
    pub fn confidence(&self) -> Confidence {
        self.confidence
    }

    /// The likeliest settings that give other characters, if they are nearly as likely.
    pub fn rival(&self) -> Option<&Settings> {
        self.rival.as_ref()
    }

    /// Other settings that fit this channel as cleanly, likeliest first. If the channel was chosen
    /// for the caller, the best for each other channel that looks like a serial line follow.
    ///
    /// If IrDA was not asked for but the line looks like its pulses, the settings for those come
    /// first: see [`Settings::is_irda`].
    pub fn alternatives(&self) -> &[Settings] {
        &self.alternatives
    }
}
