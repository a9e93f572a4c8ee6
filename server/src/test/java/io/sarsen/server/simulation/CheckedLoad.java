package io.sarsen.server.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.sarsen.scheduler.FirstWrite;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.Pool;
import io.sarsen.volume.mirror.ColumnRequest;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * Reads, writes, unmaps and flushes through every gateway that believes it owns the disk, and knows
 * what each block may hold. A read that returns anything else fails the simulation.
 */
final class CheckedLoad {
  private static final int BLOCK = SimulatedNode.BLOCK;

  /** Pairs of blocks, some of which lie across two regions. */
  static final long[] FIRST_BLOCKS = {0, 255, 300, 1023, 1500};

  private static final class Block {
    /** What a read may return. Reading narrows it, so that no later read may disagree. */
    final Set<Integer> possible = new HashSet<>(Set.of(0));

    /**
     * Each value since the last that is known to be stable, and the index of the last acknowledged.
     */
    final List<Integer> history = new ArrayList<>(List.of(0));

    int stable;
    int acknowledged;

    /** What a loss of power may have brought back. */
    final Set<Integer> lost = new HashSet<>();

    final List<Set<Integer>> reads = new ArrayList<>();
    SimulatedDisk writing;
    ColumnRequest write;
  }

  long acknowledgedWrites;
  long checkedReads;
  private final World world;
  private final Map<Long, Block> blocks = new TreeMap<>();
  private int values;
  private int powerLosses;
  private boolean restoring;

  CheckedLoad(World world) {
    this.world = world;
    for (long first : FIRST_BLOCKS) {
      blocks.put(first, new Block());
      blocks.put(first + 1, new Block());
    }
  }

  void powerLost() {
    powerLosses++;
    blocks
        .values()
        .forEach(
            block -> block.lost.addAll(block.history.subList(block.stable, block.history.size())));
  }

  /** What each block may hold now, or after a loss of power that has happened. */
  Map<Long, Set<Integer>> contents() {
    Map<Long, Set<Integer>> all = new TreeMap<>();
    blocks.forEach(
        (number, block) -> {
          all.put(number, new HashSet<>(block.possible));
          all.get(number).addAll(block.lost);
        });
    return all;
  }

  /**
   * A restore may have begun. It is like a write to every block, and no other is sent meanwhile.
   */
  void restoring(Map<Long, Set<Integer>> image) {
    restoring = true;
    blocks.forEach(
        (number, block) -> {
          block.write = null;
          block.possible.addAll(image.get(number));
          block.history.addAll(image.get(number));
          block.reads.forEach(read -> read.addAll(image.get(number)));
        });
  }

  /** With null, it has failed. */
  void restored(Map<Long, Set<Integer>> image) {
    restoring = false;
    blocks.forEach(
        (number, block) -> {
          if (image != null) {
            block.possible.retainAll(image.get(number));
            block.lost.clear();
            block.stable = block.history.size();
            block.acknowledged = block.stable;
            block.history.addAll(image.get(number));
          }
        });
  }

  /** A new owner has opened the disk, so earlier ones' writes have landed or never will. */
  void abandonWrites(SimulatedDisk except) {
    blocks.values().stream()
        .filter(block -> !except.equals(block.writing))
        .forEach(block -> block.write = null);
  }

  /** Only the latest owner gets writes, as an initiator has one session. Any other may be read. */
  void sendAny(SimulatedDisk disk, boolean latest) {
    long first = FIRST_BLOCKS[world.random.nextInt(FIRST_BLOCKS.length)];
    int count = 1 + world.random.nextInt(2);
    first += count == 1 ? world.random.nextInt(2) : 0;
    double kind = latest && !restoring ? world.random.nextDouble() : 0;
    if (kind < 0.6) {
      read(disk, first, count);
    } else if (kind < 0.95) {
      write(disk, first, count, kind > 0.9 ? 0 : ++values);
    } else {
      flush(disk);
    }
  }

  void readAll(SimulatedDisk disk) {
    blocks.keySet().forEach(block -> read(disk, block, 1));
  }

  /** Checks what a replica holds, once all is quiet and has been read. */
  void check(Map<Long, Integer> contents) {
    assertThat(blocks.keySet()).as("the blocks that are not zeros").containsAll(contents.keySet());
    blocks.forEach(
        (number, block) ->
            assertThat(block.possible)
                .as("block %d", number)
                .containsExactly(contents.getOrDefault(number, 0)));
  }

  private void read(SimulatedDisk disk, long first, int count) {
    ByteBuf data = Unpooled.buffer(count * BLOCK);
    for (int i = 0; i < count; i++) {
      Block block = blocks.get(first + i);
      block.reads.add(new HashSet<>(block.possible));
    }
    List<Block> all = range(first, count);
    List<Set<Integer>> allowed = all.stream().map(block -> block.reads.getLast()).toList();
    List<Integer> quietAt =
        all.stream()
            .map(block -> block.write == null && !restoring ? block.history.size() : -1)
            .toList();
    ColumnRequest request = request(Op.READ, first, count).with(data, 0);
    request.replaceable = world.chance(0.5);
    disk.send(
        0,
        request.then(
            done -> {
              ByteBuf found =
                  Unpooled.wrappedBuffer(ByteBufUtil.getBytes(done.data, 0, count * BLOCK));
              done.data.release();
              for (int i = 0; i < count; i++) {
                Block block = all.get(i);
                Set<Integer> own = allowed.get(i);
                block.reads.removeIf(other -> other == own);
                if (done.isOk()) {
                  boolean quiet = quietAt.get(i) == block.history.size();
                  checkRead(
                      first + i, found.getInt(i * BLOCK), quiet ? block.possible : own, quiet);
                }
              }
            }));
  }

  private void checkRead(long number, int value, Set<Integer> allowed, boolean quiet) {
    Block block = blocks.get(number);
    checkedReads++;
    if (!allowed.contains(value) && !block.lost.contains(value)) {
      world.fail("block %d reads as %d, and not as one of %s".formatted(number, value, allowed));
    }
    if (quiet) {
      block.possible.clear();
      block.possible.add(value);
    }
  }

  private void write(SimulatedDisk disk, long first, int count, int value) {
    List<Block> all = range(first, count);
    if (all.stream().anyMatch(block -> block.write != null)) {
      return;
    }
    ByteBuf data = Unpooled.wrappedBuffer(new byte[count * BLOCK]);
    IntStream.range(0, count * BLOCK / Pool.SECTOR_BYTES)
        .forEach(i -> data.setInt(i * Pool.SECTOR_BYTES, value));
    // The first pair has a grain to itself, and a whole grain is unmapped in a way of its own.
    int span = value == 0 && first == 0 && count == 2 ? FirstWrite.GRAIN_BYTES / BLOCK : count;
    ColumnRequest request = request(value == 0 ? Op.UNMAP : Op.WRITE, first, span).with(data, 0);
    request.fua = world.chance(0.15);
    for (Block block : all) {
      block.writing = disk;
      block.write = request;
      block.possible.add(value);
      block.history.add(value);
      block.reads.forEach(read -> read.add(value));
    }
    int lossesBefore = powerLosses;
    disk.send(
        0,
        request.then(
            done ->
                all.stream()
                    .filter(block -> request.equals(block.write))
                    .forEach(
                        block -> {
                          block.write = null;
                          if (done.isOk()) {
                            acknowledgedWrites++;
                            block.possible.retainAll(Set.of(value));
                            block.acknowledged = block.history.size() - 1;
                            block.stable = request.fua ? block.acknowledged : block.stable;
                            block.reads.forEach(read -> read.addAll(block.lost));
                            block.lost.removeIf(_ -> powerLosses == lossesBefore || request.fua);
                          }
                        })));
  }

  private void flush(SimulatedDisk disk) {
    List<Block> all = List.copyOf(blocks.values());
    // A write that was lost before the flush stays lost.
    List<Integer> covered =
        all.stream()
            .map(block -> block.lost.isEmpty() ? block.acknowledged : block.stable)
            .toList();
    int lossesBefore = powerLosses;
    disk.send(
        0,
        request(Op.FLUSH, 0, 0)
            .then(
                done -> {
                  for (int i = 0;
                      done.isOk() && powerLosses == lossesBefore && i < all.size();
                      i++) {
                    all.get(i).stable = Math.max(all.get(i).stable, covered.get(i));
                  }
                }));
  }

  private List<Block> range(long first, int count) {
    return LongStream.range(first, first + count).mapToObj(blocks::get).toList();
  }

  static ColumnRequest request(Op op, long first, int count) {
    return new ColumnRequest(ColumnRequest.Purpose.TENANT, op, first * BLOCK, (long) count * BLOCK);
  }
}
