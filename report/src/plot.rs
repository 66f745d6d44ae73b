//! A series of milliseconds over time, as inline SVG.

use maud::{Markup, html};

use crate::{Html, Tone};

const WIDTH: f64 = 1000.0;
const HEIGHT: f64 = 190.0;
/// The edges of the plotted area.
const LEFT: f64 = 70.0;
const RIGHT: f64 = WIDTH - 45.0;
const TOP: f64 = 10.0;
const BOTTOM: f64 = HEIGHT - 26.0;
const TIME_LABELS: u8 = 4;

/// The values of a stretch of time.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// When, in milliseconds from any origin.
    pub at_ms: f64,
    /// The least value.
    pub min: f64,
    /// The mean value.
    pub mean: f64,
    /// The greatest value.
    pub max: f64,
}

/// Something that happened.
#[derive(Clone, Debug)]
pub struct Mark {
    /// When, from the origin of the samples.
    pub at_ms: f64,
    /// How grave it was.
    pub tone: Tone,
    /// What it was.
    pub title: String,
}

/// The means as a line, the extremes as bars behind it, and the marks as dashes.
#[derive(Clone, Debug)]
pub struct Plot {
    /// What it shows.
    pub caption: String,
    /// In order of time.
    pub samples: Vec<Sample>,
    /// Those outside the time of the samples are left out.
    pub marks: Vec<Mark>,
}

impl Plot {
    /// The figure, or nothing if the samples span no time. `label` names a time on the axis.
    pub fn figure(&self, label: impl Fn(f64) -> String) -> Html {
        let Some(axes) = Axes::around(&self.samples) else { return Html::default() };
        let mut bars = String::new();
        let mut points = String::new();
        for sample in &self.samples {
            let x = axes.x(sample.at_ms);
            points += &format!("{x:.1},{:.1} ", axes.y(sample.mean));
            if sample.min < sample.max {
                bars += &format!("M{x:.1} {:.1}V{:.1}", axes.y(sample.min), axes.y(sample.max));
            }
        }
        let caption = Html::text(&self.caption);
        Html::from(html! {
            figure {
                figcaption { (caption) }
                svg viewBox=(format!("0 0 {WIDTH} {HEIGHT}")) role="img" aria-label=(caption) {
                    (axes.grid(label))
                    @for mark in &self.marks { (axes.mark(mark)) }
                    path.band d=(bars) {}
                    polyline.line points=(points) {}
                }
            }
        })
    }
}

struct Axes {
    start_ms: f64,
    span_ms: f64,
    /// The values at the grid lines are `step` times each number from `low` to `high`.
    step: f64,
    low: i32,
    high: i32,
}

impl Axes {
    fn around(samples: &[Sample]) -> Option<Self> {
        let times = || samples.iter().map(|sample| sample.at_ms);
        let start_ms = times().reduce(f64::min)?;
        let span_ms =
            times().reduce(f64::max).map(|end| end - start_ms).filter(|span| *span > 0.0)?;
        let least = samples.iter().map(|sample| sample.min).fold(0.0, f64::min);
        let most = samples.iter().map(|sample| sample.max).fold(1.0, f64::max);
        let rough = (most - least) / 4.0;
        let power = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0, 10.0]
            .map(|factor| factor * power)
            .into_iter()
            .find(|step| *step >= rough)?;
        let low = (least / step).floor() as i32;
        let high = (most / step).ceil() as i32;
        Some(Self { start_ms, span_ms, step, low, high })
    }

    fn x(&self, at_ms: f64) -> f64 {
        LEFT + (RIGHT - LEFT) * (at_ms - self.start_ms) / self.span_ms
    }

    fn y(&self, value: f64) -> f64 {
        let share = (value / self.step - f64::from(self.low)) / f64::from(self.high - self.low);
        BOTTOM - (BOTTOM - TOP) * share
    }

    fn grid(&self, label: impl Fn(f64) -> String) -> Markup {
        html! {
            @for line in self.low..=self.high {
                @let value = f64::from(line) * self.step;
                @let y = format!("{:.1}", self.y(value));
                path.grid d=(format!("M{LEFT} {y}H{RIGHT}")) {}
                text x=(LEFT - 6.0) y=(y) dy="4" text-anchor="end" { (value) " ms" }
            }
            @for index in 0..=TIME_LABELS {
                @let at_ms = self.start_ms + self.span_ms * f64::from(index) / f64::from(TIME_LABELS);
                text x=(format!("{:.1}", self.x(at_ms))) y=(HEIGHT - 6.0) text-anchor="middle" {
                    (Html::text(label(at_ms)))
                }
            }
        }
    }

    fn mark(&self, mark: &Mark) -> Markup {
        let x = self.x(mark.at_ms);
        html! {
            @if (LEFT..=RIGHT).contains(&x) {
                path.mark.(mark.tone.class()) d=(format!("M{x:.1} {TOP}V{BOTTOM}")) {
                    title { (Html::text(&mark.title)) }
                }
            }
        }
    }
}
