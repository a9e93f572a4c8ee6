package io.sarsen.server.simulation;

import static java.util.Objects.requireNonNullElse;

import io.netty.buffer.ByteBufUtil;
import io.sarsen.domain.disk.Extent;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.node.LiveEpochs;
import io.sarsen.volume.mirror.ColumnRequest;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;

/** A node with one pool, whose devices have a write cache, holes and bad blocks. */
final class SimulatedNode {
  static final int BLOCK = 4096;
  static final long POOL_BYTES = 32 << 20;

  private static final byte[] HOLE = new byte[BLOCK];

  final String name;
  final Set<Long> badBlocks = new TreeSet<>();
  boolean up = true;
  long pausedUntilNs;

  /** Changes whenever its connections are lost. */
  int starts;

  /** After a loss of power it refuses writes until it is repaired, as a real one does. */
  boolean suspect;

  LiveEpochs epochs = LiveEpochs.EMPTY;
  byte[] manifest = {};
  private final World world;
  private final TreeMap<Long, byte[]> blocks = new TreeMap<>();

  /** What each unflushed block was when it was last stable; null for a hole. */
  private final Map<Long, byte[]> stable = new TreeMap<>();

  SimulatedNode(World world, String name) {
    this.world = world;
    this.name = name;
    byte[] earlierTenant = new byte[BLOCK];
    Arrays.fill(earlierTenant, (byte) -1);
    world
        .random
        .longs(40, 0, POOL_BYTES / BLOCK)
        .forEach(block -> blocks.put(block, earlierTenant));
  }

  boolean answers() {
    return up && pausedUntilNs <= world.nowNs;
  }

  void kill() {
    up = false;
    starts++;
  }

  void losePower() {
    kill();
    suspect = true;
    stable.forEach(
        (block, old) -> blocks.compute(block, (_, cached) -> world.chance(0.7) ? old : cached));
    stable.clear();
  }

  /** The blocks of an extent that are not all zeros, by their place in it. */
  Map<Long, Integer> contents(Extent extent) {
    long first = extent.offsetBytes() / BLOCK;
    Map<Long, Integer> found = new TreeMap<>();
    blocks
        .subMap(first, extent.endBytes() / BLOCK)
        .forEach((block, data) -> found.put(block - first, ByteBuffer.wrap(data).getInt()));
    found.values().removeIf(value -> value == 0);
    return found;
  }

  void erase(Extent extent) {
    carryOut(
        new ColumnRequest(ColumnRequest.Purpose.BACKGROUND, Op.UNMAP, 0, extent.lengthBytes()),
        extent.offsetBytes());
    stable.clear();
  }

  IoStatus carryOut(ColumnRequest request, long offset) {
    long first = offset / BLOCK;
    long end = first + request.length / BLOCK;
    if (suspect && request.op != Op.READ && request.op != Op.PROBE) {
      return IoStatus.FAILED;
    }
    switch (request.op) {
      case READ -> {
        if (badBlocks.stream().anyMatch(bad -> bad >= first && bad < end)) {
          return IoStatus.MEDIUM_ERROR;
        }
        for (int at = 0; at < request.length; at += BLOCK) {
          request.data.setBytes(
              request.dataIndex + at, blocks.getOrDefault(first + at / BLOCK, HOLE));
        }
      }
      case WRITE -> {
        for (int at = 0; at < request.length; at += BLOCK) {
          change(
              first + at / BLOCK,
              ByteBufUtil.getBytes(request.data, request.dataIndex + at, BLOCK));
        }
      }
      case UNMAP ->
          List.copyOf(blocks.subMap(first, end).keySet()).forEach(block -> change(block, null));
      case FLUSH -> stable.clear();
      case PROBE -> {
        request.mapped = blocks.containsKey(first);
        long next =
            request.mapped
                ? first + 1
                : Math.min(end, requireNonNullElse(blocks.ceilingKey(first), end));
        request.runBytes = (next - first) * BLOCK;
      }
    }
    if (request.op == Op.WRITE || request.op == Op.UNMAP) {
      badBlocks.removeIf(bad -> bad >= first && bad < end);
      stable.keySet().removeIf(block -> request.fua && block >= first && block < end);
    }
    return IoStatus.OK;
  }

  private void change(long block, byte[] data) {
    if (!stable.containsKey(block)) {
      stable.put(block, blocks.get(block));
    }
    blocks.compute(block, (_, _) -> data);
  }
}
