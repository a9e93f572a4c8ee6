package io.sarsen.volume.mirror;

import io.netty.buffer.ByteBuf;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.regions.Intents;
import io.sarsen.volume.regions.RegionSet;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.Futures;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The write-intent bitmap, as in md: the intent to write a region is stored on every required
 * replica before it is written. So any one of them says where a crash may have left differences,
 * and what a stale replica has missed. Intents are cleared lazily, and only while all replicas are
 * in sync.
 */
final class IntentBitmap {
  private static final long SWEEP_NS = 30_000_000_000L;

  private static final int MAX_LOADS = 6;
  private static final long RELOAD_NS = 1_000_000_000;

  private final Mirror mirror;
  private final ReplicaSet replicas;
  private final Intents intents = new Intents();
  private final RegionSet wanted = intents.wanted;
  private long version;
  private int loads;
  private boolean loadFailed;
  private long loadedAtNs;

  private long sweptAtNs;
  private boolean sweeping;
  private @Nullable IoStatus failure;

  IntentBitmap(Mirror mirror, ReplicaSet replicas) {
    this.mirror = mirror;
    this.replicas = replicas;
    sweptAtNs = mirror.timers.nowNs();
  }

  /** Starts reading the intents that an earlier owner left. */
  void load() {
    loads++;
    loadFailed = false;
    for (Replica holder : replicas.serving()) {
      if (holder.spec.hasBitmap()) {
        Call read = Call.read(0, BitmapBlock.BYTES);
        holder.inheriting = true;
        Futures.onEnd(
            read.sendTo(holder.bitmap, Payer.METADATA),
            _ -> {
              holder.inheriting = false;
              holder.inherited = read.isOk() ? BitmapBlock.decode(read.data).orElse(null) : null;
              read.data.release();
              loadFailed |= !read.isOk();
              loadedAtNs = mirror.timers.nowNs();
              mirror.advanceSoon();
            });
      }
    }
  }

  /**
   * Returns the intents of all replicas together, once they are known. With no bitmap to go by,
   * every region counts as having one. That lets one replica overwrite another, so a read that
   * failed is tried again first.
   */
  Optional<RegionSet> loaded(long nowNs) {
    if (replicas.count(each -> each.serves() && each.inheriting) > 0) {
      return Optional.empty();
    }
    List<RegionSet> found =
        replicas.all.stream().map(each -> each.inherited).filter(Objects::nonNull).toList();
    if (found.isEmpty() && loadFailed && loads < MAX_LOADS) {
      if (nowNs - loadedAtNs >= RELOAD_NS) {
        load();
      }
      return Optional.empty();
    }
    RegionSet all = found.isEmpty() ? everything() : new RegionSet();
    found.forEach(all::addAll);
    wanted.addAll(all);
    version++;
    return Optional.of(all);
  }

  /** Sets the intent for a write's range, in memory. The write then asks {@link #stored}. */
  void set(long offset, long length) {
    if (intents.add(offset, length, mirror.spec().contract(), mirror.spec().sizeBytes())) {
      version++;
    }
  }

  /** Notes that a write has waited since this time, until its intent was stored. */
  void waitedSince(long sinceNs) {
    intents.waited(mirror.timers.nowNs() - sinceNs, mirror.spec().contract());
  }

  /**
   * Returns OK once every required replica has stored the intent for a range, null until then, or
   * else an error. It starts the writes that are lacking.
   */
  @Nullable IoStatus stored(long offset, long length) {
    IoStatus outcome = IoStatus.OK;
    for (int i = 0; i < replicas.all.size(); i++) {
      Replica replica = replicas.all.get(i);
      if (keepsIntents(replica) && !replica.storedIntents.covers(offset, length)) {
        outcome = failure;
        if (failure == null) {
          store(replica);
        }
      }
    }
    return outcome;
  }

  /**
   * Returns whether a joining replica has stored the intents since it was attached. If not, it
   * starts that.
   */
  boolean isKeptBy(Replica replica) {
    if (keepsIntents(replica) && replica.storedIntentsVersion < 0) {
      store(replica);
      return false;
    }
    return true;
  }

  /**
   * Clears old intents when that is due; call it periodically. A promise at percentile 100 can bear
   * no wait, so its disk keeps all intents set.
   */
  void tick(long nowNs) {
    long sizeBytes = mirror.spec().sizeBytes();
    if (mirror.spec().contract().deterministic()) {
      if (!wanted.covers(0, sizeBytes)) {
        wanted.add(0, sizeBytes);
        version++;
        storeAll();
      }
    } else if (!sweeping
        && !wanted.isEmpty()
        && intents.mayBeCleared(mirror.spec().contract())
        && replicas.isWhole()
        && nowNs - sweptAtNs > intents.sweepIntervalNs(SWEEP_NS)) {
      var _ = sweep(Payer.BACKGROUND);
    }
  }

  /** Clears every intent, if it can. No write may follow. */
  CompletableFuture<?> close() {
    intents.forgetActivity();
    return wanted.isEmpty() || !replicas.isWhole()
        ? CompletableFuture.completedFuture(null)
        : sweep(Payer.TENANT);
  }

  /**
   * Clears the intents of the regions that were not written since the last sweep, once they are
   * stable.
   */
  private CompletableFuture<?> sweep(Payer payer) {
    sweeping = true;
    long changes = replicas.changes;
    return mirror
        .flush(payer)
        .whenComplete(
            (_, thrown) -> {
              sweeping = false;
              sweptAtNs = mirror.timers.nowNs();
              if (thrown == null && replicas.isWhole() && replicas.changes == changes) {
                RegionSet underWay = new RegionSet();
                mirror.forEachChange(underWay::add);
                intents.sweep(underWay);
                version++;
                storeAll();
              }
            });
  }

  private void storeAll() {
    replicas.all.stream().filter(this::keepsIntents).forEach(this::store);
  }

  private boolean keepsIntents(Replica replica) {
    return replica.spec.hasBitmap()
        && replica.attached
        && replica.isRequired()
        && replicas.all.size() > 1;
  }

  private void store(Replica replica) {
    if (replica.storingIntents) {
      return;
    }
    RegionSet regions = wanted.copy();
    long written = version;
    ByteBuf block = BitmapBlock.encode(regions);
    long incarnation = replica.incarnation;
    Call write = new Call(Op.WRITE, 0, BitmapBlock.BYTES).with(block, 0);
    write.fua = true;
    replica.storingIntents = true;
    replica.storedIntents.retainAll(regions);
    Futures.onEnd(
        write.sendTo(replica.bitmap, Payer.METADATA),
        status -> {
          block.release();
          replica.storingIntents = false;
          if (status == IoStatus.OK) {
            replica.storedIntents = regions;
            replica.storedIntentsVersion = written;
            if (written != version && keepsIntents(replica)) {
              store(replica);
            }
          } else {
            replica.storedIntents = new RegionSet();
          }
          failure = status != IoStatus.OK && replica.incarnation == incarnation ? status : null;
          mirror.advance();
          failure = null;
        });
  }

  private RegionSet everything() {
    RegionSet all = new RegionSet();
    all.add(0, mirror.spec().sizeBytes());
    return all;
  }
}
