// The points of a planned path, as /api/checks/N/toolpath gives them.

/** A point is x, y, z, the planned time and a tag. */
export const WORDS = 5;

/** @typedef {[number, number, number]} Vector */

export class Toolpath {
  /** @param {ArrayBuffer} bytes */
  constructor(bytes) {
    this.floats = new Float32Array(bytes);
    /** A tag is the line, and is negative for a rapid. */
    this.tags = new Int32Array(bytes);
    this.count = this.floats.length / WORDS;
    /** No loop or call goes back to an earlier line. */
    this.isInOrder = true;
    for (let point = 1; point < this.count && this.isInOrder; point++) {
      this.isInOrder = this.line(point) >= this.line(point - 1);
    }
  }

  /**
   * That of the move which ends at this point.
   * @param {number} point
   */
  line(point) {
    return this.tags[point * WORDS + 4] & 0x7fffffff;
  }

  /** @param {number} point */
  place(point) {
    return this.floats.subarray(point * WORDS, point * WORDS + 3);
  }

  /**
   * How far a point lies along a direction.
   * @param {number} point
   * @param {Vector} direction
   */
  along(point, direction) {
    const at = point * WORDS;
    return this.floats[at] * direction[0] + this.floats[at + 1] * direction[1] + this.floats[at + 2] * direction[2];
  }

  /** @param {Vector} direction */
  span(direction) {
    let [low, high] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
    for (let point = 0; point < this.count; point++) {
      const value = this.along(point, direction);
      low = Math.min(low, value);
      high = Math.max(high, value);
    }
    return [low, high];
  }

  /**
   * How many points the machine has passed.
   * @param {number} line
   * @param {number} doneS
   */
  passed(line, doneS) {
    let [low, high] = [0, this.count];
    while (low < high) {
      const middle = (low + high) >> 1;
      const order = this.isInOrder ? this.line(middle) - line : 0;
      if (order < 0 || (order === 0 && this.floats[middle * WORDS + 3] <= doneS)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /**
   * Both ends of each of this line's first chords.
   * @param {number} line
   * @param {number} most
   */
  chordsOf(line, most) {
    const chords = [];
    for (let point = 1; point < this.count && chords.length < most; point++) {
      if (this.line(point) === line) chords.push([this.place(point - 1), this.place(point)]);
    }
    return chords;
  }
}
