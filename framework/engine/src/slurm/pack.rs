//! Divides cells into SLURM tasks.

use crate::runnable::RunnableCell;

/// A task gets cells up to this estimated time in seconds, so that the scheduling overhead is small
/// in comparison.
const TASK_SECONDS: f64 = 60.0;
/// The estimate is rough, so no task gets more cells than this.
const MAX_CELLS_PER_TASK: usize = 200;

/// Divides the cells into tasks. The cells of one problem stay together, so that each task loads
/// few problems.
pub(super) fn pack<'a>(
    cells: &[&'a RunnableCell],
    cells_per_task: Option<u64>,
) -> Vec<Vec<&'a RunnableCell>> {
    let (mut tasks, mut seconds) = (Vec::<Vec<&RunnableCell>>::new(), 0.0);
    for &cell in cells {
        let has_room = |task: &&mut Vec<&RunnableCell>| match cells_per_task {
            Some(maximum) => (task.len() as u64) < maximum,
            None => task.len() < MAX_CELLS_PER_TASK && seconds + cell.cost() <= TASK_SECONDS,
        };
        match tasks.last_mut().filter(has_room) {
            Some(task) => task.push(cell),
            None => {
                tasks.push(vec![cell]);
                seconds = 0.0;
            }
        }
        seconds += cell.cost();
    }
    tasks
}
