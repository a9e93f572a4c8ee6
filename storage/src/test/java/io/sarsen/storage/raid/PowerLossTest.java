package io.sarsen.storage.raid;

import static io.sarsen.storage.raid.Driver.KIB;
import static io.sarsen.storage.raid.Driver.MIB;
import static io.sarsen.storage.raid.Driver.PROFILE;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.PoolException;
import io.sarsen.storage.device.Device;
import io.sarsen.storage.device.DeviceIo;
import io.sarsen.storage.label.PoolSpec;
import io.sarsen.storage.loop.EventLoops;
import io.sarsen.storage.raid.Driver.Call;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Devices that finish in any order and lose all that they have not flushed. */
class PowerLossTest {

  private static final int DEVICES = 3;

  /** Each slot spans two devices. It holds its version, or zeros for one that was an unmap. */
  private static final int SLOT_BYTES = 6 * KIB;

  private static final int SLOTS = 12;
  private static final int DATA_OFFSET = 2 * MIB;

  @TempDir Path dir;

  private final List<Runnable> pending = new ArrayList<>();
  private final byte[][] platters = new byte[DEVICES][SLOTS * SLOT_BYTES];
  private boolean unordered;

  private final class CachingDevice implements Device {
    private final Device file;
    private final int position;
    private final byte[] cache;
    private boolean powered = true;

    CachingDevice(int position, Device file) {
      this.file = file;
      this.position = position;
      cache = platters[position].clone();
    }

    @Override
    public void submit(DeviceIo io) {
      // A flush owes nothing to a write that finishes after it has begun.
      byte[] flushed = io.op == Op.FLUSH ? cache.clone() : null;
      Runnable finish =
          () -> {
            int at = (int) io.offset - DATA_OFFSET;
            switch (io.op) {
              case READ -> io.copyFrom(Unpooled.wrappedBuffer(cache), at);
              case WRITE -> io.copyTo(Unpooled.wrappedBuffer(cache), at);
              case FLUSH -> platters[position] = powered ? flushed : platters[position];
              default -> Arrays.fill(cache, at, at + (int) io.length, (byte) 0);
            }
            io.runBytes = io.length;
            io.complete(IoStatus.OK);
          };
      if (unordered) {
        pending.add(finish);
      } else {
        finish.run();
      }
    }

    @Override
    public void close() {
      file.close();
    }
  }

  /** The values that each slot has been given, and which of them is known to be stable. */
  private final class History {
    final List<List<Byte>> values = new ArrayList<>();
    final int[] answered = new int[SLOTS];
    final int[] stable = new int[SLOTS];
    final Set<Integer> busy = new HashSet<>();

    History() {
      for (int slot = 0; slot < SLOTS; slot++) {
        values.add(new ArrayList<>(List.of((byte) 0)));
      }
    }

    void step(LocalPool pool, SplittableRandom random) {
      int slot = random.nextInt(SLOTS);
      if (!pending.isEmpty() && random.nextInt(4) > 0) {
        pending.remove(random.nextInt(pending.size())).run();
      } else if (random.nextInt(5) == 0) {
        int[] before = answered.clone();
        Call flush = new Call(Op.FLUSH, 0, 0);
        flush.answer.thenRun(() -> Arrays.setAll(stable, i -> Math.max(stable[i], before[i])));
        pool.submit(flush);
      } else if (busy.add(slot)) {
        change(pool, slot, random);
      }
    }

    void change(LocalPool pool, int slot, SplittableRandom random) {
      int version = values.get(slot).size();
      byte value = (byte) (random.nextInt(6) == 0 ? 0 : version);
      values.get(slot).add(value);
      long offset = (long) slot * SLOT_BYTES;
      Call call =
          value == 0
              ? new Call(Op.UNMAP, offset, SLOT_BYTES)
              : Driver.writing(offset, Driver.filled(SLOT_BYTES, value), 0, random.nextInt(3) == 0);
      call.answer.thenRun(
          () -> {
            busy.remove(slot);
            answered[slot] = version;
            stable[slot] = call.fua ? version : stable[slot];
          });
      pool.submit(call);
    }
  }

  @Test
  void everythingAnsweredAsStableSurvives() throws Exception {
    PoolSpec spec = Driver.withStripeUnit(Driver.spec(dir, DEVICES), 4 * KIB);
    int lostUnflushed = 0;
    try (EventLoops loops = EventLoops.start(1)) {
      LocalPools.on(loops.next()).create(spec, PROFILE).close();
      for (int seed = 0; seed < 60; seed++) {
        lostUnflushed += cutThePowerAndCheck(loops, spec, seed);
      }
    }
    assertThat(lostUnflushed).as("the devices do lose what was not flushed").isPositive();
  }

  private int cutThePowerAndCheck(EventLoops loops, PoolSpec spec, int seed) throws PoolException {
    Arrays.setAll(platters, position -> new byte[SLOTS * SLOT_BYTES]);
    List<CachingDevice> devices = new ArrayList<>();
    LocalPools pools =
        LocalPools.on(loops.next())
            .withWrapper(
                (position, file) -> {
                  devices.add(new CachingDevice(position, file));
                  return devices.getLast();
                });
    History history = new History();
    int[][] atTheCut = new int[2][];
    try (LocalPool pool = pools.open(spec.id(), spec.devices(), PROFILE)) {
      Runnable runAndCut =
          () -> {
            SplittableRandom random = new SplittableRandom(seed);
            unordered = true;
            for (int steps = random.nextInt(20, 400); steps > 0; steps--) {
              history.step(pool, random);
            }
            atTheCut[0] = history.stable.clone();
            atTheCut[1] = history.answered.clone();
            devices.forEach(device -> device.powered = false);
            unordered = false;
            pending.forEach(Runnable::run);
            pending.clear();
          };
      pool.loop().submit(runAndCut).syncUninterruptibly();
    }
    int lost = 0;
    try (LocalPool pool = pools.open(spec.id(), spec.devices(), PROFILE)) {
      byte[] found = new Driver(pool).read(0, SLOTS * SLOT_BYTES).ok().bytes;
      for (int at = 0; at < found.length; at += 512) {
        int slot = at / SLOT_BYTES;
        int version = history.values.get(slot).lastIndexOf(found[at]);
        assertThat(version)
            .as("seed %d, slot %d", seed, slot)
            .isGreaterThanOrEqualTo(atTheCut[0][slot]);
        lost += version < atTheCut[1][slot] ? 1 : 0;
      }
    }
    return lost;
  }
}
