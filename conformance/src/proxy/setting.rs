//! The action that changes one signal on its way. The proxy cannot make the safety code or the MAC
//! fit, so a sound receiver must refuse the frame.

use std::path::PathBuf;

use rssp_config::language::Text;
use rssp_config::points::{PointList, Signal};
use rssp_config::text::Error;
use rssp_config::text::toml::Table;

use super::messages;
use crate::fault::Fault;
use crate::{Protocol, rssp1, rssp2};

#[derive(Clone, Debug)]
pub struct Setting {
    signal: Signal,
    value: u64,
}

impl Setting {
    pub fn read(table: &mut Table<'_>) -> Result<Self, Error> {
        let points = table.required_value("points")?;
        let (name, value) = (table.required_value("signal")?, table.required_value("value")?);
        let list = PointList::read(points.get::<PathBuf>()?).map_err(|why| points.error(why))?;
        let signal = list.find(&name.get::<String>()?).map_err(|why| name.error(why))?;
        let text = value.get::<String>().or_else(|_| value.get::<u64>().map(|n| n.to_string()))?;
        Ok(Self {
            signal: signal.clone(),
            value: signal.parse(&text).map_err(|why| value.error(why))?,
        })
    }

    /// `frame` with the signal set and the transmission code made right, if it holds the signal.
    pub fn apply(&self, protocol: Protocol, frame: &[u8]) -> Option<Vec<u8>> {
        let replacing = |place: Option<std::ops::Range<usize>>| {
            let mut payload = frame[place?].to_vec();
            self.signal.set(&mut payload, self.value).then_some(Fault::Repeat(payload))
        };
        match protocol {
            Protocol::Rssp1 => {
                let field = rssp1::Field::Payload;
                rssp1::corrupt(frame, field, &replacing(field.range(frame))?, rssp1::Repair::Crc16)
            }
            Protocol::Rssp2 => {
                let field = rssp2::Field::Payload;
                rssp2::corrupt(frame, field, &replacing(field.range(frame))?, rssp2::Repair::None)
            }
        }
    }

    pub fn describe(&self) -> Text {
        messages::set(self.signal.name(), self.signal.show(self.value))
    }
}
