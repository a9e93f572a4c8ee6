package io.sarsen.volume.snapshot;

import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Pool;
import io.sarsen.volume.snapshot.DiskRig.Request;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Sends random requests to a disk and its snapshots, and knows what each sector may hold. */
final class CheckedDisk {
  static final int SECTOR = Pool.SECTOR_BYTES;

  /** The sectors that are used: eleven grains and a part of one. */
  static final int SECTORS = 11 * 128 + 24;

  /** The values that each sector may have. The sets are shared, and never changed. */
  static final class Image {
    final List<Set<Integer>> sectors = new ArrayList<>(Collections.nCopies(SECTORS, Set.of(0)));

    Image copy() {
      Image copy = new Image();
      Collections.copy(copy.sectors, sectors);
      return copy;
    }

    void add(int sector, Set<Integer> values) {
      if (!sectors.get(sector).containsAll(values)) {
        Set<Integer> both = new HashSet<>(sectors.get(sector));
        both.addAll(values);
        sectors.set(sector, both);
      }
    }

    void addAll(Image other) {
      IntStream.range(0, SECTORS).forEach(sector -> add(sector, other.sectors.get(sector)));
    }
  }

  final DiskRig rig;
  final Map<Long, Image> snapshots = new TreeMap<>();
  final List<String> faults;
  Image now = new Image();

  /** What a loss of power may leave. */
  Image stable = new Image();

  /** Whether its devices have had medium errors, which its requests may then have too. */
  boolean metErrors;

  int underWay;

  /** Whether it has been thin in a store that was full, so that writes may fail for that. */
  boolean metFullPool;

  /** Where the sectors that are used begin. */
  long origin;

  private final Random random;
  private final BitSet busy = new BitSet();
  private final int[] writtenAt = new int[SECTORS];
  private int values;

  CheckedDisk(DiskRig rig, Random random, List<String> faults) {
    this.rig = rig;
    this.random = random;
    this.faults = faults;
    values = random.nextInt(1000) * 1_000_000;
  }

  void become(Image image) {
    now = image.copy();
    stable = image.copy();
  }

  void crashed(boolean lostPower) {
    busy.clear();
    underWay = 0;
    if (lostPower) {
      now = stable.copy();
      pending().forEach(image -> image.addAll(stable));
    }
  }

  void sendAny() {
    int first = random.nextInt(SECTORS);
    int count = Math.min(SECTORS - first, 1 + random.nextInt(random.nextBoolean() ? 16 : 500));
    if (random.nextInt(3) == 0) {
      // A few whole blocks are used again and again, as a log's tail is.
      first = 120 + 8 * random.nextInt(2);
      count = 8 + 8 * random.nextInt(2);
    }
    sendAny(first, count);
  }

  private void sendAny(int first, int count) {
    int kind = random.nextInt(20);
    if (kind == 0) {
      flush();
    } else if (kind < 6) {
      List<Long> ready =
          rig.wanted.values().stream()
              .filter(each -> each.state() == SnapshotState.READY)
              .map(StoreSpec.Wanted::id)
              .toList();
      if (!ready.isEmpty()) {
        read(ready.get(random.nextInt(ready.size())), kind == 1 ? Op.PROBE : Op.READ, first, count);
      }
    } else if (busy.get(first, first + count).isEmpty()) {
      if (kind < 10) {
        read(0, kind == 6 ? Op.PROBE : Op.READ, first, count);
      } else {
        write(first, count, kind < 13 ? 0 : ++values);
      }
    }
  }

  /** A snapshot that has read as one thing must never read as another. */
  CompletableFuture<IoStatus> read(long snapshot, Op op, int first, int count) {
    Image image = snapshot == 0 ? now : snapshots.get(snapshot);
    Request request = new Request(op, origin + (long) first * SECTOR, (long) count * SECTOR).of(-1);
    return send(
        snapshot,
        request,
        first,
        snapshot == 0 ? count : 0,
        status -> {
          int checked =
              status != IoStatus.OK || (op == Op.PROBE && request.mapped)
                  ? 0
                  : op == Op.PROBE ? (int) (request.runBytes / SECTOR) : count;
          for (int i = 0; i < checked; i++) {
            int value = op == Op.PROBE ? 0 : request.data.getInt(i * SECTOR);
            if (!image.sectors.get(first + i).contains(value)) {
              faults.add(
                  "%s of sector %d of snapshot %d gives %d, and not one of %s"
                      .formatted(op, first + i, snapshot, value, image.sectors.get(first + i)));
              return;
            }
            if (snapshot != 0) {
              image.sectors.set(first + i, Set.of(value));
            }
          }
        });
  }

  private void write(int first, int count, int value) {
    boolean toTheEnd = value == 0 && first + count == SECTORS;
    long offset = origin + (long) first * SECTOR;
    Request request =
        new Request(
                value == 0 ? Op.UNMAP : Op.WRITE,
                offset,
                toTheEnd ? rig.disk.sizeBytes - offset : (long) count * SECTOR)
            .of(value);
    request.fua = random.nextInt(5) == 0;
    Set<Integer> written = Set.of(value);
    for (Image image : Stream.concat(Stream.of(now, stable), pending()).toList()) {
      IntStream.range(first, first + count).forEach(sector -> image.add(sector, written));
    }
    send(
        0,
        request,
        first,
        count,
        status -> {
          Arrays.fill(writtenAt, first, first + count, ++values);
          for (int sector = first; status == IoStatus.OK && sector < first + count; sector++) {
            now.sectors.set(sector, written);
            if (request.fua) {
              stable.sectors.set(sector, written);
            }
          }
        });
  }

  private void flush() {
    int before = values;
    send(
        0,
        new Request(Op.FLUSH, 0, 0),
        0,
        0,
        status -> {
          for (int sector = 0; status == IoStatus.OK && sector < SECTORS; sector++) {
            if (writtenAt[sector] <= before) {
              stable.sectors.set(sector, now.sectors.get(sector));
            }
          }
        });
  }

  private CompletableFuture<IoStatus> send(
      long snapshot, Request request, int first, int count, Consumer<IoStatus> onAnswer) {
    busy.set(first, first + count);
    underWay++;
    FakeDisk through = rig.disk;
    return rig.send(snapshot, request)
        .done
        .thenApply(
            status -> {
              if (through.dead) {
                return status;
              }
              busy.clear(first, first + count);
              underWay--;
              if (snapshot == 0
                  && status != IoStatus.OK
                  && status != IoStatus.UNAVAILABLE
                  && !(metFullPool && status == IoStatus.NO_SPACE)
                  && !(metErrors && status == IoStatus.MEDIUM_ERROR)) {
                faults.add("a " + request.op + " of the disk gives " + status);
              }
              onAnswer.accept(status);
              return status;
            });
  }

  private Stream<Image> pending() {
    return rig.wanted.values().stream()
        .filter(each -> each.state() == SnapshotState.PENDING)
        .map(each -> snapshots.get(each.id()));
  }
}
