// The rows of a sequence's grid: one for each item, and one above each shift. They count from 0.

/** @param {Sequence} sequence */
export function rowCount({ next_seq, end_seq, shifts }) {
  return end_seq - next_seq + shifts.length;
}

/**
 * @param {Sequence} sequence
 * @param {number} seq
 */
export function rowOf({ next_seq, shifts }, seq) {
  return seq - next_seq + shifts.filter((shift) => shift.first_seq <= seq).length;
}

/**
 * The item of a row. For the row of a shift, that is its first item.
 * @param {Sequence} sequence
 * @param {number} row
 * @returns {{ seq: number, shift?: PlannedShift }}
 */
export function atRow({ next_seq, shifts }, row) {
  const rowOfShift = (/** @type {number} */ place) => shifts[place].first_seq - next_seq + place;
  const above = shifts.filter((_, place) => rowOfShift(place) <= row).length;
  if (above > 0 && rowOfShift(above - 1) === row)
    return { seq: shifts[above - 1].first_seq, shift: shifts[above - 1] };
  return { seq: next_seq + row - above };
}

/**
 * @param {Sequence} sequence
 * @param {number} seq
 */
export function shiftOf({ shifts }, seq) {
  return shifts.find(({ first_seq, items }) => first_seq <= seq && seq < first_seq + items);
}
