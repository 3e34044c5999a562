//! The ladder diagram and the AVP tree, for a capture and for the lab's traffic.

use shdata::internal::diameter::NamedAvp;
use web_sys::Element;
use yew::prelude::*;

use super::ReformSome;

/// In pixels, as in ladder.css.
const ROW_HEIGHT: usize = 30;
/// How many rows are drawn above and below those in sight. The others are only empty room.
const MARGIN: usize = 10;

/// One message.
pub struct Rung {
    /// Its frame, or its number.
    pub number: u64,
    pub time: String,
    /// The lanes of the sender and the receiver.
    pub lanes: [usize; 2],
    pub is_request: bool,
    pub is_sip: bool,
    pub name: String,
    /// A request's user, or an answer's result.
    pub detail: String,
    pub is_refusal: bool,
    /// Each with its class: good, doubtful or bad.
    pub badges: Vec<(&'static str, String)>,
}

#[derive(Properties, PartialEq)]
pub struct Props {
    /// Each lane's name, and a second line.
    pub lanes: Vec<(String, String)>,
    /// What the numbers count.
    pub numbering: &'static str,
    pub count: usize,
    pub rung: Callback<usize, Rung>,
    pub selected: Option<usize>,
    pub onselect: Callback<usize>,
    /// When it changes, the ladder goes back to its start.
    #[prop_or_default]
    pub scene: AttrValue,
}

#[component]
pub fn Ladder(props: &Props) -> Html {
    let (first_in_sight, scroller) = (use_state_eq(|| 0), use_node_ref());
    let node = scroller.clone();
    use_effect_with(props.scene.clone(), move |_| node.cast::<Element>().iter().for_each(|it| it.set_scroll_top(0)));
    let node = scroller.clone();
    use_effect_with((props.selected, props.scene.clone()), move |(selected, _)| {
        if let Some((scroller, index)) = node.cast::<Element>().zip(*selected) {
            let (top, row) = ((index * ROW_HEIGHT) as i32, ROW_HEIGHT as i32);
            let lowest = (top + 4 * row - scroller.client_height()).min(top);
            scroller.set_scroll_top(scroller.scroll_top().clamp(lowest, top));
        }
    });
    let setter = first_in_sight.setter();
    let onscroll = move |event: Event| {
        setter.set(event.target_unchecked_into::<Element>().scroll_top().max(0) as usize / ROW_HEIGHT);
    };
    let (selected, count) = (props.selected, props.count);
    let onkeydown = props.onselect.reform_some(move |event: KeyboardEvent| {
        let step = [("ArrowUp", -1), ("ArrowDown", 1)].into_iter().find(|(key, _)| event.key() == *key)?.1;
        event.prevent_default();
        // The row that has the focus goes when it is out of sight.
        scroller_of(&event).map(|scroller| scroller.focus());
        selected.map_or(Some(0), |index| index.checked_add_signed(step)).filter(|index| *index < count)
    });

    let window_height = web_sys::window().and_then(|window| window.inner_height().ok()?.as_f64()).unwrap_or(1000.0);
    let length = window_height as usize / ROW_HEIGHT + 2 * MARGIN;
    let start = first_in_sight.saturating_sub(MARGIN).min(count.saturating_sub(length));
    let head = |(name, more): &(String, String)| html!(<div title={name.clone()}><strong>{ name }</strong><span class="muted">{ more }</span></div>);
    html! {
        <div class="ladder" ref={scroller} tabindex="0" role="group" aria-label="Ladder" style={format!("--lanes: {}", props.lanes.len())} {onscroll} {onkeydown}>
            <div class="lanes"><span class="muted">{ props.numbering }</span><span class="muted">{ "Time" }</span>{ for props.lanes.iter().map(head) }</div>
            <div class="rungs" style={format!("height: {}px; padding-top: {}px", count * ROW_HEIGHT, start * ROW_HEIGHT)}>
                { for (start..count.min(start + length)).map(|index| rung(props, index)) }
            </div>
        </div>
    }
}

fn scroller_of(event: &KeyboardEvent) -> Option<web_sys::HtmlElement> {
    wasm_bindgen::JsCast::dyn_into(event.target_unchecked_into::<Element>().closest(".ladder").ok()??).ok()
}

fn rung(props: &Props, index: usize) -> Html {
    let it = props.rung.emit(index);
    let [from, to] = it.lanes;
    let class = classes!(
        "arrow",
        (from > to).then_some("leftward"),
        (!it.is_request).then_some("answer"),
        it.is_sip.then_some("sip")
    );
    // Each lane has two columns, so that an arrow can run from the middle of one to the middle of another.
    let (start, end) = (2 * from.min(to) + 4, 2 * from.max(to) + 4 + usize::from(from == to));
    html! {
        <button key={index} class="rung" aria-current={(props.selected == Some(index)).to_string()} onclick={props.onselect.reform(move |_| index)}>
            <span class="number">{ it.number }</span>
            <span class="time">{ it.time }</span>
            <span {class} style={format!("grid-column: {start} / {end}")}>
                <span>
                    <strong>{ it.name }</strong>{ " " }<span class={classes!(it.is_refusal.then_some("bad"))}>{ it.detail }</span>
                    { for it.badges.into_iter().map(|(class, text)| html!(<span class={classes!("badge", class)}>{ text }</span>)) }
                </span>
            </span>
        </button>
    }
}

/// Shortens a result such as "5001 DIAMETER_ERROR_USER_UNKNOWN" to "5001 user unknown".
pub fn short_result(result: &str) -> String {
    let Some((code, name)) = result.split_once(" DIAMETER_") else { return result.chars().take(40).collect() };
    format!("{code} {}", name.trim_start_matches("ERROR_").replace('_', " ").to_lowercase())
}

/// Leaves out the realm of an identity, which is the same all the way down.
pub fn short_user(identity: &str) -> String {
    identity.split('@').next().unwrap_or_default().chars().take(40).collect()
}

/// The verdict on a message's User-Data, and the button that opens it.
pub fn user_data(is_valid: bool, onclick: Callback<MouseEvent>) -> Html {
    let (class, word) = if is_valid { ("good", "valid") } else { ("bad", "invalid") };
    html! {
        <div class="row">
            <span class={classes!("badge", class)}>{ format!("{word} User-Data") }</span>
            <button class="small primary" {onclick}>{ "Open in the editor" }</button>
        </div>
    }
}

pub fn avp_tree(avps: &[NamedAvp]) -> Html {
    html!(<ul class="tree">{ for avps.iter().map(avp) }</ul>)
}

fn avp(it: &NamedAvp) -> Html {
    html! {
        <li>
            <span class="name">{ format!("{} ({})", it.name, it.code) }</span>
            <code>{ &it.value }</code>
            if !it.avps.is_empty() {
                <ul>{ for it.avps.iter().map(avp) }</ul>
            }
        </li>
    }
}
