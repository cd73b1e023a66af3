//! The files of `reliability` and `update`.

use std::path::PathBuf;

use serde_json::Value as Json;

use super::folder::{MAPS, RELIABILITY, REPORT, UPDATE};
use super::{Assessed, Folder, Origin, OutputError, Updated, hdf5, inspection, report};
use crate::model::Model;
use crate::reliability::Mapped;

impl Folder {
    /// Returns where differing earlier results were moved to.
    pub fn write_reliability(&self, origin: &Origin, assessed: &Assessed) -> Result<Option<PathBuf>, OutputError> {
        let texts = (assessed.json(origin), assessed.csv(), report::reliability::page(origin, assessed));
        self.write_assessment(RELIABILITY, texts, assessed.model, &assessed.answer.maps)
    }

    /// Returns where differing earlier results were moved to.
    pub fn write_update(&self, origin: &Origin, updated: &Updated) -> Result<Option<PathBuf>, OutputError> {
        let texts = (updated.json(origin), updated.csv(), report::inspection::update(origin, updated));
        self.write_assessment(UPDATE, texts, updated.model, &updated.update.maps)
    }

    fn write_assessment(
        &self,
        names: [&'static str; 2],
        (json, table, page): (Json, String, String),
        model: &Model,
        maps: &[Mapped],
    ) -> Result<Option<PathBuf>, OutputError> {
        let mut draft = self.draft();
        draft.put(names[0], format!("{json:#}\n").as_bytes())?;
        draft.put(names[1], table.as_bytes())?;
        draft.put(REPORT, page.as_bytes())?;
        let picture = (!maps.is_empty()).then(|| report::inspection::picture(model, maps));
        hdf5::write(hdf5::assessment(&json, &model.source.text, picture.as_ref()), &mut draft, super::folder::RESULTS)?;
        if let Some(picture) = &picture {
            draft.put(MAPS[0], &hdf5::maps(picture)?)?;
            draft.put(MAPS[1], inspection::maps_csv(model, maps).as_bytes())?;
        }
        draft.publish()
    }
}
