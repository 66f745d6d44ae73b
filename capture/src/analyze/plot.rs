//! A series of milliseconds over time, as inline SVG.

use super::page::tone;
use super::series::{Bucket, Plot};
use super::{Direction, Moment, Severity};
use crate::Timestamp;
use crate::html::{Html, escape};

const WIDTH: f64 = 1000.0;
const HEIGHT: f64 = 190.0;
/// The edges of the plotted area.
const LEFT: f64 = 70.0;
const RIGHT: f64 = WIDTH - 45.0;
const TOP: f64 = 10.0;
const BOTTOM: f64 = HEIGHT - 26.0;
const TIME_LABELS: u8 = 4;

struct Axes {
    start: Timestamp,
    span_ms: f64,
    /// The values at the grid lines are `step` times each number from `low` to `high`.
    step: f64,
    low: i32,
    high: i32,
}

impl Axes {
    fn around(buckets: &[Bucket]) -> Option<Self> {
        let times = || buckets.iter().map(|bucket| bucket.time);
        let least = buckets.iter().map(|bucket| f64::from(bucket.min)).fold(0.0, f64::min);
        let most = buckets.iter().map(|bucket| f64::from(bucket.max)).fold(1.0, f64::max);
        let rough = (most - least) / 4.0;
        let power = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0, 10.0]
            .map(|factor| factor * power)
            .into_iter()
            .find(|step| *step >= rough)?;
        let (start, low, high) =
            (times().min()?, (least / step).floor() as i32, (most / step).ceil() as i32);
        Some(Self { start, span_ms: times().max()?.ms_since(start), step, low, high })
    }

    fn x(&self, time: Timestamp) -> f64 {
        LEFT + (RIGHT - LEFT) * time.ms_since(self.start) / self.span_ms
    }

    fn y(&self, value: f64) -> f64 {
        BOTTOM
            - (BOTTOM - TOP) * (value / self.step - f64::from(self.low))
                / f64::from(self.high - self.low)
    }

    fn grid(&self) -> String {
        let values = (self.low..=self.high).map(|line| {
            let value = f64::from(line) * self.step;
            let (y, x) = (self.y(value), LEFT - 6.0);
            format!(r#"<path class="grid" d="M{LEFT} {y:.1}H{RIGHT}"/><text x="{x}" y="{y:.1}" dy="4" text-anchor="end">{value} ms</text>"#)
        });
        let times = (0..=TIME_LABELS).map(|label| {
            let time = self.start.plus_ms(self.span_ms * f64::from(label) / f64::from(TIME_LABELS));
            let (x, y, text) = (self.x(time), HEIGHT - 6.0, time.time_of_day());
            format!(r#"<text x="{x:.1}" y="{y}" text-anchor="middle">{text}</text>"#)
        });
        values.chain(times).collect()
    }

    fn marks(&self, timeline: &[Moment]) -> String {
        let mark = |moment: &Moment| {
            let x = Some(self.x(moment.place.time?)).filter(|x| (LEFT..=RIGHT).contains(x))?;
            let (class, title) = (tone(moment.severity).class(), escape(&moment.event));
            Some(format!(
                r#"<path class="mark {class}" d="M{x:.1} {TOP}V{BOTTOM}"><title>{title}</title></path>"#
            ))
        };
        timeline.iter().filter(|moment| moment.severity > Severity::Note).filter_map(mark).collect()
    }
}

/// The means as a line, the extremes as bars behind it, and the timeline's trouble as dashes.
pub(super) fn figure(plot: &Plot, direction: &Direction, timeline: &[Moment]) -> Html {
    let Some(axes) = Axes::around(&plot.buckets) else { return Html::default() };
    let (mut bars, mut points) = (String::new(), String::new());
    for bucket in &plot.buckets {
        let (x, min, max) =
            (axes.x(bucket.time), axes.y(bucket.min.into()), axes.y(bucket.max.into()));
        points += &format!("{x:.1},{:.1} ", axes.y(bucket.mean()));
        if bucket.min < bucket.max {
            bars += &format!("M{x:.1} {min:.1}V{max:.1}");
        }
    }
    let caption = escape(&format!("{}, {} > {}", plot.title, direction.from, direction.to));
    let (grid, marks) = (axes.grid(), axes.marks(timeline));
    Html::trusted(format!(
        "<figure><figcaption>{caption}</figcaption>\
         <svg viewBox=\"0 0 {WIDTH} {HEIGHT}\" role=\"img\" aria-label=\"{caption}\">{grid}{marks}\
         <path class=\"band\" d=\"{bars}\"/><polyline class=\"line\" points=\"{points}\"/></svg></figure>\n"
    ))
}
