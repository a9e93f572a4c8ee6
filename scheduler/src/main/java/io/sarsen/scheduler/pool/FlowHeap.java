package io.sarsen.scheduler.pool;

import java.util.Arrays;

/**
 * A min-heap of flows, named by their slots, whose keys can change in place. It has four children
 * to a node and only primitive arrays, so that thousands of flows cost few cache lines.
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
      settle(size++, slot, key);
    } else if (keys[position] != key) {
      settle(position, slot, key);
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
      settle(position, slots[size], keys[size]);
    }
  }

  /** Moves the hole at {@code start} up or down to where the key belongs, and fills it. */
  private void settle(int start, int slot, long key) {
    int hole = start;
    while (hole > 0 && key < keys[(hole - 1) / CHILDREN]) {
      hole = pull((hole - 1) / CHILDREN, hole);
    }
    if (hole == start) {
      for (int child = leastChild(hole); child != ABSENT && keys[child] < key; ) {
        hole = pull(child, hole);
        child = leastChild(hole);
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

  private int leastChild(int parent) {
    int first = parent * CHILDREN + 1;
    if (first >= size) {
      return ABSENT;
    }
    int least = first;
    for (int child = first + 1, end = Math.min(size, first + CHILDREN); child < end; child++) {
      least = keys[child] < keys[least] ? child : least;
    }
    return least;
  }
}
