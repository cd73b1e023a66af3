//! The result files of a study and of a run.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::PathBuf;

use super::csv::SampleTable;
use super::folder::{CURVES, Draft, GRID, OPTIMUM, REPORT, RESULTS, RUNS, SAMPLES, TENDONS};
use super::hdf5::{Kept, Records};
use super::{
    Fit, Folder, Optimised, Origin, OutputError, Pictured, Replay, csv, detailed, export, hdf5, optimum_json, report,
};
use crate::batch::BatchError;
use crate::model::{Record, Signature};
use crate::study::{Sample, Study};

/// Takes the samples one by one, so that they need not all be in memory.
pub struct StudyFiles<'a> {
    table: SampleTable<'a>,
    file: BufWriter<File>,
    records: Records,
    kept: Kept,
    count: usize,
    draft: Draft<'a>,
}

impl<'a> StudyFiles<'a> {
    pub fn begin(folder: &'a Folder, signature: &'a Signature, has_structure: bool) -> Result<Self, OutputError> {
        let (mut draft, table) = (folder.draft(), SampleTable::new(signature, has_structure));
        let mut file = BufWriter::with_capacity(1 << 16, draft.create(SAMPLES)?);
        file.write_all(table.header().as_bytes()).map_err(|source| folder.error(source))?;
        Ok(Self { table, file, records: Records::default(), kept: Kept::default(), count: 0, draft })
    }

    /// Takes the next sample in order.
    pub fn add(&mut self, sample: &Sample) -> Result<(), OutputError> {
        self.count += 1;
        self.records.add(self.count, sample);
        self.kept.note(sample);
        self.file
            .write_all(self.table.row(self.count, sample).as_bytes())
            .map_err(|source| self.draft.folder.error(source))
    }

    /// `samples` gives them once more, and is read only if they keep fields or curves. Returns where differing earlier
    /// results were moved to.
    pub fn finish(
        self,
        origin: &Origin,
        study: &Study,
        surface_model: Option<&str>,
        pictured: Pictured,
        samples: impl Iterator<Item = Result<Sample, BatchError>>,
    ) -> Result<Option<PathBuf>, OutputError> {
        let Self { mut file, records, kept, mut draft, .. } = self;
        file.flush().map_err(|source| draft.folder.error(source))?;
        let mut results = hdf5::study(origin, study, records, pictured);
        kept.declare(&mut results);
        hdf5::write(results, &mut draft, RESULTS)?;
        kept.fill(&draft.path(RESULTS), samples)?;
        draft.put(REPORT, report::study(origin, study, pictured).as_bytes())?;
        if let Some((surface, model)) =
            study.response.as_ref().and_then(|response| response.surface.as_ref()).zip(surface_model)
        {
            export::add(&mut draft, &surface.emulator, model)?;
        }
        add_course(&mut draft, pictured)?;
        draft.publish()
    }
}

impl Folder {
    /// Writes a report that draws the origin's model without solving it. Returns where differing earlier results were
    /// moved to.
    pub fn write_drawing(&self, origin: &Origin) -> Result<Option<PathBuf>, OutputError> {
        let mut draft = self.draft();
        draft.put(REPORT, report::drawing::page(origin).as_bytes())?;
        draft.publish()
    }

    /// `model` is the text of the surface's model file. Returns where differing earlier results were moved to.
    pub fn write_fit(&self, origin: &Origin, fit: &Fit, model: &str) -> Result<Option<PathBuf>, OutputError> {
        let mut draft = self.draft();
        draft.put(REPORT, report::surface::page(origin, fit).as_bytes())?;
        fit.response.surface.iter().try_for_each(|surface| export::add(&mut draft, &surface.emulator, model))?;
        draft.publish()
    }

    /// Returns where differing earlier results were moved to.
    pub fn write_optimum(
        &self,
        origin: &Origin,
        cases: &[Optimised],
        pictured: Option<&Record>,
    ) -> Result<Option<PathBuf>, OutputError> {
        let mut draft = self.draft();
        draft.put(OPTIMUM, format!("{:#}\n", optimum_json(origin, cases)).as_bytes())?;
        draft.put(REPORT, report::optimum::page(origin, cases, pictured).as_bytes())?;
        if cases.iter().any(|case| !case.optimum.runs.is_empty()) {
            draft.put(RUNS, csv::runs(cases).as_bytes())?;
        }
        draft.publish()
    }

    /// Writes the files of one sample in full detail. Returns where differing earlier results were moved to.
    pub fn write_run(
        &self,
        origin: &Origin,
        signature: &Signature,
        sample: &Sample,
        replay: Option<Replay>,
    ) -> Result<Option<PathBuf>, OutputError> {
        let (mut draft, index) = (self.draft(), replay.map_or(0, |replay| replay.index));
        hdf5::write(hdf5::run(origin, signature, sample, replay), &mut draft, RESULTS)?;
        draft.put(REPORT, report::run(origin, signature, sample, replay).as_bytes())?;
        add_course(&mut draft, Some((index, sample)))?;
        draft.publish()
    }
}

/// The files that show the course of the pictured sample.
fn add_course(draft: &mut Draft, pictured: Pictured) -> Result<(), OutputError> {
    let Some((number, record, picture)) = detailed(pictured) else { return Ok(()) };
    draft.put(GRID, &hdf5::grid(record, picture)?)?;
    draft.put(CURVES, csv::curves(number, &record.stages).as_bytes())?;
    csv::tendons(number, &record.stages).map_or(Ok(()), |text| draft.put(TENDONS, text.as_bytes()))
}
