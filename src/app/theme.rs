//! Every colour, size and style of the window.

use std::sync::LazyLock;

use iced::theme::Palette;
use iced::widget::{Button, Text, button, container, text};
use iced::{Border, Color, Font, Theme, border, color};

pub const FONT: Font = Font::with_name("Fira Sans");
pub const TEXT: f32 = 13.0;
pub const SMALL: f32 = 12.0;

/// The colours on the map. They are the same in both themes, for they lie on imagery, each with a dark halo.
pub mod ink {
    use iced::{Color, color};

    pub const HALO: Color = color!(0x10141a, 0.75);
    pub const LINE: Color = color!(0xffd23f);
    pub const CONFIRMED: Color = color!(0x4df0a8);
    pub const HELD: Color = color!(0xc9b8ff);
    pub const AUXILIARY: Color = color!(0xe8edf2);
    pub const REFERENCE: Color = color!(0xff9ed2);
    pub const SELECTED: Color = color!(0x38bdff);
    pub const STROKE: Color = color!(0xff7a45);
    pub const ROOF: Color = color!(0xffd23f, 0.13);
    pub const REQUIRED: Color = color!(0xffffff);
    pub const REDUNDANT: Color = color!(0xb4bcc6);
    pub const TROUBLE: Color = color!(0xff4d5e);
    pub const COMPONENTS: [Color; 6] =
        [color!(0xffd23f), color!(0x4df0a8), color!(0xff8fb3), color!(0x7fd4ff), color!(0xffa552), color!(0xc9b8ff)];
}

pub fn theme(dark: bool) -> Theme {
    static THEMES: LazyLock<[Theme; 2]> = LazyLock::new(|| {
        let (success, warning, danger) = (color!(0x2f9e6b), color!(0xd98a1f), color!(0xd9534f));
        let light = Palette {
            background: color!(0xf7f7f5),
            text: color!(0x1f2429),
            primary: color!(0x1f6fb5),
            success,
            warning,
            danger,
        };
        let dark = Palette { background: color!(0x23272d), text: color!(0xe3e6ea), primary: color!(0x3d8fd9), ..light };
        [Theme::custom("Eaves light", light), Theme::custom("Eaves dark", dark)]
    });
    THEMES[usize::from(dark)].clone()
}

/// What shows where there is no imagery.
pub fn ground(dark: bool) -> [u8; 3] {
    if dark { [0x15, 0x18, 0x1c] } else { [0xdd, 0xdf, 0xe1] }
}

fn faint(theme: &Theme, share: f32) -> Color {
    theme.palette().text.scale_alpha(share)
}

pub fn bar(theme: &Theme) -> container::Style {
    container::background(theme.palette().background)
}

pub fn divider(theme: &Theme) -> iced::widget::rule::Style {
    iced::widget::rule::Style { color: faint(theme, 0.14), ..iced::widget::rule::default(theme) }
}

/// A menu, a tooltip or a dialog.
pub fn floating(theme: &Theme) -> container::Style {
    container::Style { border: Border { color: faint(theme, 0.25), width: 1.0, radius: 6.0.into() }, ..bar(theme) }
}

pub fn card(theme: &Theme) -> container::Style {
    container::Style { border: border::rounded(5), ..container::background(faint(theme, 0.05)) }
}

pub fn banner(theme: &Theme) -> container::Style {
    let floating = floating(theme);
    container::Style { border: floating.border.color(theme.palette().warning), ..floating }
}

pub fn veil(_: &Theme) -> container::Style {
    container::background(Color::BLACK.scale_alpha(0.45))
}

/// A button that shows only when it is pointed at, or is `on`.
pub fn quiet(on: bool) -> impl Fn(&Theme, button::Status) -> button::Style {
    move |theme, status| {
        let background = match status {
            _ if on => theme.palette().primary.scale_alpha(0.3),
            button::Status::Hovered => faint(theme, 0.1),
            button::Status::Pressed => faint(theme, 0.18),
            button::Status::Active | button::Status::Disabled => Color::TRANSPARENT,
        };
        let text_color = faint(theme, if status == button::Status::Disabled { 0.35 } else { 1.0 });
        button::Style {
            background: Some(background.into()),
            text_color,
            border: border::rounded(4),
            ..Default::default()
        }
    }
}

/// An ordinary button.
pub fn plain<'a, Message: Clone + 'a>(
    label: impl text::IntoFragment<'a>,
    message: Option<Message>,
) -> Button<'a, Message> {
    let style = |theme: &Theme, status| {
        let quiet = quiet(false)(theme, status);
        button::Style { border: quiet.border.color(faint(theme, 0.22)).width(1), ..quiet }
    };
    button(text(label)).padding([4, 10]).style(style).on_press_maybe(message)
}

/// The button that does what a dialog is for.
pub fn primary<'a, Message: Clone + 'a>(
    label: impl text::IntoFragment<'a>,
    message: Option<Message>,
) -> Button<'a, Message> {
    let style = |theme: &Theme, status| button::Style {
        border: border::rounded(4),
        text_color: Color::WHITE,
        ..button::primary(theme, status)
    };
    plain(label, message).style(style)
}

pub fn muted<'a>(content: impl text::IntoFragment<'a>) -> Text<'a> {
    text(content).size(SMALL).style(|theme: &Theme| text::Style { color: Some(faint(theme, 0.65)) })
}

pub fn heading<'a>(content: impl text::IntoFragment<'a>) -> Text<'a> {
    text(content).size(TEXT + 2.0)
}
