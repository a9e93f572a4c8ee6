package io.sarsen.scheduler.pool;

import java.util.Arrays;

/**
 * A min-heap of flows, identified by slot index, whose keys can change in place. It has four
 * children to a node and only primitive arrays, so that thousands of flows cost few cache lines.
 */
final class FlowHeap {

  private static final int ABSENT = -1;
  private static final int CHILDREN = 4;

  private long[] keys = {};
  private int[] slots = {};
  private int[] positions = {};
  private int size;

  void growTo(int capacity) {
    int old = positions.length;
    keys = Arrays.copyOf(keys, capacity);
    slots = Arrays.copyOf(slots, capacity);
    positions = Arrays.copyOf(positions, capacity);
    Arrays.fill(positions, old, capacity, ABSENT);
  }

  boolean isEmpty() {
    return size == 0;
  }

  int firstSlot() {
    return slots[0];
  }

  long firstKey() {
    return keys[0];
  }

  void put(int slot, long key) {
    int position = positions[slot];
    if (position == ABSENT) {
      sift(size++, slot, key);
    } else if (keys[position] != key) {
      sift(position, slot, key);
    }
  }

  void remove(int slot) {
    int position = positions[slot];
    if (position == ABSENT) {
      return;
    }
    positions[slot] = ABSENT;
    size--;
    if (position < size) {
      sift(position, slots[size], keys[size]);
    }
  }

  /** Moves the hole at {@code start} up or down to where the key belongs, and fills it. */
  private void sift(int start, int slot, long key) {
    int hole = start;
    while (hole > 0 && key < keys[(hole - 1) / CHILDREN]) {
      hole = pull((hole - 1) / CHILDREN, hole);
    }
    if (hole == start) {
      for (int child = minChild(hole); child != ABSENT && keys[child] < key; ) {
        hole = pull(child, hole);
        child = minChild(hole);
      }
    }
    keys[hole] = key;
    slots[hole] = slot;
    positions[slot] = hole;
  }

  private int pull(int from, int hole) {
    keys[hole] = keys[from];
    slots[hole] = slots[from];
    positions[slots[hole]] = hole;
    return from;
  }

  private int minChild(int parent) {
    int first = parent * CHILDREN + 1;
    if (first >= size) {
      return ABSENT;
    }
    int min = first;
    for (int child = first + 1, end = Math.min(size, first + CHILDREN); child < end; child++) {
      min = keys[child] < keys[min] ? child : min;
    }
    return min;
  }
}
