//! Two panes that the user can resize and hide. The browser remembers how.

use web_sys::Element;
use yew::prelude::*;

use super::ReformSome;
use crate::storage::Texts;

const SMALLEST_SHARE: i32 = 15;
const KEY_STEP: i32 = 5;

#[derive(Properties, PartialEq)]
pub struct Props {
    /// Under this name the layout is stored.
    pub name: &'static str,
    pub titles: [&'static str; 2],
    /// The percentage of the room that the first pane has at first.
    pub share: i32,
    #[prop_or_default]
    pub is_stacked: bool,
    /// When it changes, the first pane is shown.
    #[prop_or_default]
    pub reveals: u32,
    /// What shares a row with the buttons that hide the panes.
    pub bar: Html,
    #[prop_or_default]
    pub above: Html,
    pub first: Html,
    pub second: Html,
}

#[derive(Clone, Copy, PartialEq)]
struct Layout {
    share: i32,
    hidden: Option<usize>,
}

#[component]
pub fn Split(props: &Props) -> Html {
    let key = format!("shdata.v2.panes.{}", props.name);
    let state = use_state_eq(|| {
        let stored = Texts::OfBrowser.get(&key);
        let (share, hidden) = stored.split_once(' ').unwrap_or_default();
        Layout { share: share.parse().unwrap_or(props.share), hidden: hidden.parse().ok().filter(|pane| *pane < 2) }
    });
    let (layout, setter, panes) = (*state, state.setter(), use_node_ref());
    let change = Callback::from(move |new: Layout| {
        let share = new.share.clamp(SMALLEST_SHARE, 100 - SMALLEST_SHARE);
        Texts::OfBrowser.set(&key, &format!("{share} {}", new.hidden.map(|pane| pane.to_string()).unwrap_or_default()));
        setter.set(Layout { share, ..new });
    });
    let reveal = change.clone();
    use_effect_with(props.reveals, move |count| {
        if *count > 0 && layout.hidden == Some(0) {
            reveal.emit(Layout { hidden: None, ..layout });
        }
    });

    let toggle = |pane: usize| {
        let is_shown = layout.hidden != Some(pane);
        let onclick = change.reform(move |_| Layout { hidden: is_shown.then_some(pane), ..layout });
        html!(<button aria-pressed={is_shown.to_string()} title="Show or hide this pane" {onclick}>{ props.titles[pane] }</button>)
    };
    let (is_stacked, whole) = (props.is_stacked, panes.clone());
    let onpointerdown = |event: PointerEvent| {
        event.prevent_default();
        _ = event.target_unchecked_into::<Element>().set_pointer_capture(event.pointer_id());
    };
    let onpointermove = change.reform_some(move |event: PointerEvent| {
        let is_dragged = event.target_unchecked_into::<Element>().has_pointer_capture(event.pointer_id());
        let room = whole.cast::<Element>().filter(|_| is_dragged)?.get_bounding_client_rect();
        let share = if is_stacked {
            (f64::from(event.client_y()) - room.top()) / room.height()
        } else {
            (f64::from(event.client_x()) - room.left()) / room.width()
        };
        Some(Layout { share: (share * 100.0) as i32, ..layout })
    });
    let onkeydown = change.reform_some(move |event: KeyboardEvent| match event.key().as_str() {
        "ArrowLeft" | "ArrowUp" => Some(Layout { share: layout.share - KEY_STEP, ..layout }),
        "ArrowRight" | "ArrowDown" => Some(Layout { share: layout.share + KEY_STEP, ..layout }),
        _ => None,
    });
    let pane = |pane: usize, content: &Html, share: i32| html!(<div class="pane" style={format!("flex-grow: {share}")} hidden={layout.hidden == Some(pane)}>{ content.clone() }</div>);
    html! {
        <>
            <div class="bar">{ props.bar.clone() }<div class="choices" role="group" aria-label="Panes">{ toggle(0) }{ toggle(1) }</div></div>
            { props.above.clone() }
            <div class={classes!("split", is_stacked.then_some("stacked"))} ref={panes}>
                { pane(0, &props.first, layout.share) }
                <div role="separator" tabindex="0" hidden={layout.hidden.is_some()} aria-label={format!("Size of {}", props.titles[0])}
                    aria-orientation={if is_stacked { "horizontal" } else { "vertical" }} aria-valuenow={layout.share.to_string()}
                    {onpointerdown} {onpointermove} {onkeydown} />
                { pane(1, &props.second, 100 - layout.share) }
            </div>
        </>
    }
}
