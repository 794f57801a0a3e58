//! Everything that a menu, a button or a key can ask for. The menus, the toolbar and the sheet of shortcuts are all
//! made from the tables here.

use iced::keyboard::key::Named;
use iced::keyboard::{Key, Modifiers};

use super::preferences::Overlay;
use crate::geometry::ShapeKind;
use crate::infer::Kind;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    New,
    Open,
    AddImagery,
    AddReference,
    AddEditable,
    Recognize,
    Vectorize,
    Compare,
    Regularize,
    PutOn,
    NextSolution,
    NextDisagreement,
    PreviousDisagreement,
    SaveAs,
    Export,
    Quit,
    Undo,
    Redo,
    Copy,
    Paste,
    Delete,
    SelectAll,
    Lock,
    Auxiliary,
    Courtyard,
    Join,
    Separate,
    Constrain(Kind),
    Recast(ShapeKind),
    Snap,
    ZoomIn,
    ZoomOut,
    ZoomAll,
    ZoomSelection,
    NextProblem,
    Show(Overlay),
    Perspective,
    SidePanel,
    Table,
    Dark,
    Shortcuts,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Menu {
    File,
    Edit,
    Shape,
    Constrain,
    View,
    Help,
}

use Command::*;

impl Menu {
    pub const ALL: [Self; 6] = [Self::File, Self::Edit, Self::Shape, Self::Constrain, Self::View, Self::Help];

    /// In groups.
    pub fn commands(self) -> &'static [&'static [Command]] {
        match self {
            Self::File => &[
                &[New, Open],
                &[AddImagery, AddReference, AddEditable],
                &[Vectorize, Recognize, Compare],
                &[SaveAs, Export],
                &[Quit],
            ],
            Self::Edit => &[
                &[Undo, Redo],
                &[Copy, Paste, Delete, SelectAll],
                &[Lock, Auxiliary, Courtyard],
                &[Join, Separate, Regularize],
                &[Snap],
            ],
            Self::Shape => &[
                &[Recast(ShapeKind::Line), Recast(ShapeKind::Spline)],
                &[
                    Recast(ShapeKind::Circle),
                    Recast(ShapeKind::Arc),
                    Recast(ShapeKind::Ellipse),
                    Recast(ShapeKind::EllipticalArc),
                ],
                &[Recast(ShapeKind::Parabola), Recast(ShapeKind::Hyperbola)],
            ],
            Self::Constrain => &[
                &[
                    Constrain(Kind::Orthogonal),
                    Constrain(Kind::Parallel),
                    Constrain(Kind::Diagonal),
                    Constrain(Kind::Collinear),
                ],
                &[Constrain(Kind::Concurrent), Constrain(Kind::EqualSpacing), Constrain(Kind::EqualAngles)],
                &[Constrain(Kind::Horizontal), Constrain(Kind::Vertical)],
                &[Constrain(Kind::Tangent), Constrain(Kind::Concentric), Constrain(Kind::EqualRadius)],
                &[Constrain(Kind::EqualLength), PutOn, NextSolution],
            ],
            Self::View => &[
                &[ZoomIn, ZoomOut, ZoomAll, ZoomSelection],
                &[NextProblem, NextDisagreement, PreviousDisagreement],
                &[
                    Show(Overlay::Faces),
                    Show(Overlay::Constraints),
                    Show(Overlay::Strokes),
                    Show(Overlay::Confidence),
                    Show(Overlay::Components),
                    Show(Overlay::Freedom),
                ],
                &[Perspective, SidePanel, Table, Dark],
            ],
            Self::Help => &[&[Shortcuts]],
        }
    }
}

pub const TOOLBAR: [&[Command]; 5] = [
    &[Open, Export],
    &[Undo, Redo, Delete],
    &[Snap],
    &[ZoomAll, Show(Overlay::Faces), Show(Overlay::Constraints), Show(Overlay::Strokes), Show(Overlay::Confidence)],
    &[Perspective, Table, SidePanel],
];

impl Command {
    /// Its label, and its keys, the usual one first.
    fn describe(self) -> (&'static str, &'static [&'static str]) {
        match self {
            New => ("New blank sheet", &["Ctrl+N"]),
            Open => ("Open…", &["Ctrl+O"]),
            AddImagery => ("Add imagery…", &["Ctrl+I"]),
            AddReference => ("Add a reference layer…", &["Ctrl+R"]),
            AddEditable => ("Add a layer for editing…", &["Ctrl+Shift+O"]),
            Recognize => ("Recognize curves in a file…", &[]),
            Vectorize => ("Vectorize the scan", &["V"]),
            Compare => ("Compare with a reference…", &["Ctrl+D"]),
            Regularize => ("Regularize", &["R"]),
            NextDisagreement => ("Next disagreement", &["D"]),
            PreviousDisagreement => ("Previous disagreement", &["Shift+D"]),
            SaveAs => ("Save as…", &["Ctrl+S", "Ctrl+Shift+S"]),
            Export => ("Export…", &["Ctrl+E"]),
            Quit => ("Quit", &["Ctrl+Q"]),
            Undo => ("Undo", &["Ctrl+Z"]),
            Redo => ("Redo", &["Ctrl+Shift+Z", "Ctrl+Y"]),
            Copy => ("Copy", &["Ctrl+C"]),
            Paste => ("Paste at the pointer", &["Ctrl+V"]),
            Delete => ("Delete", &["Delete"]),
            SelectAll => ("Select all", &["Ctrl+A"]),
            Lock => ("Lock", &["L"]),
            Auxiliary => ("Auxiliary line", &["X"]),
            Courtyard => ("Courtyard", &["H"]),
            Join => ("Join buildings", &["J"]),
            Separate => ("Separate planes", &["Shift+J"]),
            Constrain(Kind::Orthogonal) => ("Make square", &["Q"]),
            Constrain(Kind::Parallel) => ("Make parallel", &["P"]),
            Constrain(Kind::Concurrent) => ("Make them meet", &["M"]),
            Constrain(Kind::Diagonal) => ("Make 45°", &[]),
            Constrain(Kind::Collinear) => ("Put on one line", &[]),
            Constrain(Kind::EqualSpacing) => ("Space equally", &[]),
            Constrain(Kind::Horizontal) => ("Make horizontal", &[]),
            Constrain(Kind::Vertical) => ("Make vertical", &[]),
            Constrain(Kind::Tangent) => ("Make tangent", &["G"]),
            Constrain(Kind::Concentric) => ("Make concentric", &[]),
            Constrain(Kind::EqualRadius) => ("Make radii equal", &[]),
            Constrain(Kind::EqualLength) => ("Make lengths equal", &["E"]),
            PutOn => ("Put the point on it", &[]),
            NextSolution => ("Next solution", &["O"]),
            Show(Overlay::Freedom) => ("What can still move", &["6"]),
            Constrain(_) => ("Make angles equal", &[]),
            Recast(ShapeKind::Line) => ("Make it a line", &["Shift+L"]),
            Recast(ShapeKind::Arc) => ("Make it an arc", &["Shift+A"]),
            Recast(ShapeKind::Circle) => ("Make it a circle", &["Shift+C"]),
            Recast(ShapeKind::EllipticalArc) => ("Make it an elliptical arc", &[]),
            Recast(ShapeKind::Ellipse) => ("Make it an ellipse", &["Shift+E"]),
            Recast(ShapeKind::Parabola) => ("Make it a parabola", &[]),
            Recast(ShapeKind::Hyperbola) => ("Make it a hyperbola", &[]),
            Recast(ShapeKind::Spline) => ("Make it a spline", &["Shift+S"]),
            Snap => ("Snap to the image", &["S"]),
            ZoomIn => ("Zoom in", &["+", "=", "Shift+="]),
            ZoomOut => ("Zoom out", &["-"]),
            ZoomAll => ("Zoom to everything", &["F"]),
            ZoomSelection => ("Zoom to the selection", &["Z"]),
            NextProblem => ("Next problem", &["N"]),
            Show(Overlay::Faces) => ("Tinted faces", &["1"]),
            Show(Overlay::Constraints) => ("Constraint marks", &["2"]),
            Show(Overlay::Strokes) => ("Raw strokes", &["3"]),
            Show(Overlay::Confidence) => ("Confidence regions", &["4"]),
            Show(Overlay::Components) => ("A colour for each component", &["5"]),
            Perspective => ("Perspective", &["F3"]),
            SidePanel => ("Side panel", &["Tab"]),
            Table => ("Attribute table", &["T"]),
            Dark => ("Dark theme", &[]),
            Shortcuts => ("Shortcuts", &["F1"]),
        }
    }

    pub fn label(self) -> &'static str {
        self.describe().0
    }

    /// What to say when its key is pressed and it cannot be done.
    pub fn needs(self) -> &'static str {
        match self {
            Undo => "There is nothing to undo.",
            Redo => "There is nothing to redo.",
            Paste => "Copy something first.",
            Copy | Delete | Lock | ZoomSelection => "Select something first.",
            Auxiliary | Recast(_) => "Select a line or a curve first.",
            Courtyard => "Select a plane first.",
            Join => "Select two buildings or more first.",
            Separate => "Select some of a building's planes first: click the building, and then a plane.",
            Constrain(_) => "Select the lines or curves first, with Shift+click.",
            Vectorize => "Open a scan first.",
            PutOn => "Select a corner, and Shift+click a line or a curve.",
            NextSolution => "Select a part of the figure first.",
            Regularize => "Select footprints first: Shift+drag a box round them.",
            NextDisagreement | PreviousDisagreement => "Compare with a reference first.",
            _ => "Open something first.",
        }
    }

    /// Empty if it has none.
    pub fn shortcut(self) -> String {
        let keys = self.describe().1.first().copied().unwrap_or_default();
        if cfg!(target_os = "macos") { keys.replace("Ctrl", "Cmd") } else { keys.into() }
    }

    pub fn all() -> impl Iterator<Item = Self> {
        Menu::ALL.into_iter().flat_map(|menu| menu.commands().iter().copied().flatten().copied())
    }

    pub fn for_key(key: &Key, modifiers: Modifiers) -> Option<Self> {
        let name = match key {
            Key::Character(text) => text.to_uppercase(),
            Key::Named(Named::Backspace) => "Delete".into(),
            Key::Named(named) => format!("{named:?}"),
            Key::Unidentified => return None,
        };
        let held = [(modifiers.command(), "Ctrl+"), (modifiers.alt(), "Alt+"), (modifiers.shift(), "Shift+")];
        let keys: String =
            held.into_iter().filter(|(held, _)| *held).map(|(_, prefix)| prefix).chain([name.as_str()]).collect();
        Self::all().find(|command| command.describe().1.contains(&keys.as_str()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_commands_share_a_key() {
        let keys: Vec<&str> = Command::all().flat_map(|command| command.describe().1).copied().collect();
        assert_eq!(keys.len(), keys.iter().collect::<std::collections::BTreeSet<_>>().len());
    }
}
