package io.sarsen.volume.mirror;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.domain.disk.ColumnReport;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.ReplicaReport;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.meter.DelayMeter;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.Layer;
import io.sarsen.storage.Parts;
import io.sarsen.storage.Payer;
import io.sarsen.storage.RangeLock;
import io.sarsen.volume.memory.CopyBudget;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.Timers;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * One column on several replicas, or on one that is being scrubbed: it writes to all, reads from
 * one, and brings stale ones up to date. It decides nothing that outlives it. It {@linkplain
 * #report reports}, the manager commits, and it {@linkplain #update follows} the catalog.
 * docs/internals/copies.md gives the reasoning.
 *
 * <p>One thread owns it.
 */
@SuppressWarnings("FutureReturnValueIgnored") // None of these futures fails.
public final class Mirror implements Layer {
  private static final long TICK_NS = 250_000_000;

  /** After a longer gap between ticks it is this process that was silent. */
  private static final long STALL_NS = 1_000_000_000;

  /** Receives a range of the column. */
  interface RangeConsumer {
    void accept(long offset, long length);
  }

  private record Leaving(MirrorSpec.Member spec, CompletableFuture<?> drained) {}

  final Timers timers;
  final CopyBudget budget;
  final ReplicaSet replicas;
  final DelayMeter meter;
  final RangeLock<Operation> lock = new RangeLock<>();
  final Parts<MirrorWrite> writes = new Parts<>(() -> new MirrorWrite(this));
  final IntentBitmap intent;
  final ReadPolicy reads;
  final Comparer comparer;
  private final Parts<MirrorRead> idleReads = new Parts<>(() -> new MirrorRead(this));
  private final HealthCheck health;
  private final Map<String, Leaving> leaving = new LinkedHashMap<>();
  private final CompletableFuture<@Nullable Void> drained = new CompletableFuture<>();
  private MirrorSpec spec;
  private CompletableFuture<?> earlierRequests;
  private CompletableFuture<?> removed = completedFuture(null);

  private volatile ColumnReport report = ColumnReport.NONE;
  private long tickedAtNs;
  private boolean advanceDue;
  private boolean closing;

  /**
   * Takes over from an earlier owner, or else from this gateway's plain use of the one replica in
   * sync.
   *
   * @param meter records each request's delay once, as the disk sees it
   * @param earlierRequests null for the former; completes when the requests of the latter have
   *     ended
   */
  public Mirror(
      MirrorSpec first,
      Timers timers,
      CopyBudget budget,
      DelayMeter meter,
      @Nullable CompletableFuture<?> earlierRequests) {
    this.timers = timers;
    this.budget = budget;
    this.earlierRequests = requireNonNullElse(earlierRequests, completedFuture(null));
    spec = first;
    replicas = new ReplicaSet(timers, this::advanceSoon);
    this.meter = meter;
    intent = new IntentBitmap(this, replicas);
    reads = new ReadPolicy(this);
    comparer = new Comparer(this);
    health = new HealthCheck(replicas, timers, this::advanceSoon);
    follow(first, earlierRequests == null);
    for (Replica replica : replicas.all) {
      if (replica.isInSync() && replica.hasRoute()) {
        replica.dirty.clear();
        replicas.attach(replica);
        health.ping(replica);
      }
    }
    if (earlierRequests == null) {
      replicas.inherit(!leaving.isEmpty());
      intent.load();
      advanceSoon();
    } else {
      replicas.copied(0, first.sizeBytes());
    }
    tickedAtNs = timers.nowNs();
    timers.schedule(TICK_NS, this::tick);
  }

  @Override
  public Executor executor() {
    return timers;
  }

  @Override
  public void start(IoRequest request) {
    if (request.op == Op.READ || request.op == Op.PROBE) {
      idleReads.of(request).begin();
    } else {
      writes.of(request).begin(false);
    }
  }

  /** Takes the catalog's latest record. */
  public void update(MirrorSpec latest) {
    follow(latest, false);
    advance();
  }

  /** Compares the replicas in a range of up to one chunk, if several serve, and repairs them. */
  public CompletableFuture<?> compare(Extent range) {
    return comparer.compareIfPossible(range.offsetBytes(), (int) range.lengthBytes());
  }

  /** Returns the state of the replicas. Any thread may call it. */
  public ColumnReport report() {
    return report;
  }

  /**
   * Stops, if only one replica is left and it may be used directly from now on. The requests that
   * it has are still answered, and that replica stays open.
   */
  public boolean tryRetire() {
    if (spec.replicas().size() == 1
        && spec.scrubId() == 0
        && replicas.isWhole()
        && replicas.mayWrite()
        && removed.isDone()
        && !comparer.isBusy()
        && lock.owners().stream()
            .allMatch(each -> each instanceof MirrorRead || each instanceof MirrorWrite)) {
      closing = true;
    }
    return closing;
  }

  /**
   * Answers UNAVAILABLE to whatever waits for the catalog, now and later, since no newer record
   * will come.
   */
  public void stopWaiting() {
    replicas.stopWaiting();
    advanceSoon();
  }

  /** Closes every replica. The caller's requests have been answered. */
  public CompletableFuture<?> close() {
    closing = true;
    return intent
        .close()
        .exceptionally(_ -> null)
        .thenCompose(
            _ -> {
              advanceSoon();
              return drained;
            })
        .thenCompose(
            _ -> {
              List.copyOf(replicas.all).forEach(this::remove);
              return removed;
            });
  }

  MirrorSpec spec() {
    return spec;
  }

  /** Makes the writes that have ended stable. */
  CompletableFuture<?> flush(Payer payer) {
    Call flush = new Call(Op.FLUSH, 0, 0);
    flush.sentNs = timers.nowNs();
    return flush.sendTo(this, payer);
  }

  /** Returns whether rebuilds and comparisons may take another step. */
  boolean mayCopy() {
    return !closing && earlierRequests.isDone() && replicas.mayWrite();
  }

  /** Tells the rebuilds that a write or an unmap is about to be sent. */
  void changing(long offset, long length) {
    for (int i = 0; i < replicas.all.size(); i++) {
      Rebuild rebuild = replicas.all.get(i).rebuild;
      if (rebuild != null) {
        rebuild.changing(offset, length);
      }
    }
  }

  /** Gives the range of every operation under way that may change data. */
  void forEachChange(RangeConsumer consumer) {
    lock.owners().stream()
        .filter(each -> each.exclusive)
        .forEach(each -> consumer.accept(each.offset, each.length));
  }

  void advanceSoon() {
    if (!advanceDue) {
      advanceDue = true;
      timers.schedule(
          0,
          () -> {
            advanceDue = false;
            advance();
          });
    }
  }

  void advance() {
    if (drained.isDone()) {
      return;
    }
    long nowNs = timers.nowNs();
    // A replica whose machine lost power refuses the ping, and must not be the one that is
    // believed.
    if (replicas.isLoading()
        && replicas.count(each -> each.serves() && !each.answers && each.failure == null) == 0) {
      intent.loaded(nowNs).ifPresent(replicas::loaded);
    }
    health.run(nowNs);
    replicas.watchWaiting(nowNs);
    lock.owners().forEach(Operation::resume);
    comparer.advance();
    for (Replica replica : replicas.all) {
      if (replica.attached && replica.spec.state() == ReplicaState.STALE) {
        replica.rebuild = replica.rebuild == null ? new Rebuild(this, replica) : replica.rebuild;
        replica.rebuild.advance();
      }
    }
    publish();
    if (closing && lock.isEmpty() && replicas.count(each -> each.storingIntents) == 0) {
      drained.complete(null);
    }
  }

  private void tick() {
    if (drained.isDone()) {
      return;
    }
    timers.schedule(TICK_NS, this::tick);
    long nowNs = timers.nowNs();
    if (nowNs - tickedAtNs < STALL_NS) {
      health.findSilent(nowNs);
    }
    tickedAtNs = nowNs;
    reads.tick();
    if (!closing && !replicas.isLoading()) {
      intent.tick(nowNs);
    }
    advance();
  }

  private void follow(MirrorSpec latest, boolean inherited) {
    long grownBytes = latest.sizeBytes() - spec.sizeBytes();
    for (Replica replica : replicas.all) {
      // New space is copied too, since a store may have grown while the replica's pool was down,
      // and then nobody has zeroed it. A joining replica goes back to stale for that.
      if (!replica.isInSync()) {
        replica.dirty.add(spec.sizeBytes(), grownBytes);
      }
    }
    spec = latest;
    Map<String, MirrorSpec.Member> members = new LinkedHashMap<>();
    latest.replicas().forEach(member -> members.put(member.pool(), member));
    for (Replica replica : List.copyOf(replicas.all)) {
      MirrorSpec.Member member = members.get(replica.spec.pool());
      if (member == null
          || member.state() == ReplicaState.RELEASING
          || (replica.hasRoute()
              && (member.route() == null || !replica.flows().equals(member.route().flows())))) {
        remove(replica);
      } else {
        members.remove(member.pool());
        follow(replica, member);
      }
    }
    leaving.keySet().retainAll(members.keySet());
    for (MirrorSpec.Member member : members.values()) {
      if (member.state() == ReplicaState.RELEASING) {
        Leaving known = leaving.get(member.pool());
        leaving.put(member.pool(), new Leaving(member, known == null ? removed : known.drained()));
      } else {
        leaving.remove(member.pool());
        add(member, inherited ? member.syncedBytes() : 0);
      }
    }
    replicas.changes += members.isEmpty() ? 0 : 1;
    replicas.settleIfAlone();
  }

  private void follow(Replica replica, MirrorSpec.Member member) {
    ReplicaState before = replica.spec.state();
    boolean renewed = member.generation() != replica.spec.generation();
    boolean current = replica.serves() || replica.hasCaughtUp();
    replica.spec = member;
    if (replica.attached
        && (member.state().isRequired() ? !current : before.isRequired() && renewed)) {
      replicas.detach(replica, null);
    }
    if (before == ReplicaState.IN_SYNC && member.state() == ReplicaState.STALE) {
      replica.syncedBytes = member.syncedBytes();
      replica.dirty.add(member.syncedBytes(), spec.sizeBytes() - member.syncedBytes());
    }
    // The catalog no longer trusts anything that it holds.
    if (renewed && member.state() == ReplicaState.STALE && member.syncedBytes() == 0) {
      if (replica.attached) {
        replicas.detach(replica, null);
      }
      replica.syncedBytes = 0;
      replica.witness = false;
      replica.dirty.add(0, spec.sizeBytes());
    }
    replica.witness |= replica.isInSync();
    if (replica.serves()) {
      replica.disputed = null;
      replica.rebuild = null;
      replica.failures = 0;
    }
  }

  private void add(MirrorSpec.Member member, long syncedBytes) {
    Replica replica = new Replica(member, replicas);
    if (!replica.isInSync()) {
      replica.dirty.add(syncedBytes, spec.sizeBytes() - syncedBytes);
    }
    replica.witness = replica.isInSync() || member.syncedBytes() > 0;
    replica.detachedAtNs = timers.nowNs();
    replica.pingedAtNs = replica.detachedAtNs - ReplicaSet.MAX_WAIT_NS;
    replica.failure = member.route() == null ? "is down" : null;
    replicas.all.add(replica);
  }

  private void remove(Replica replica) {
    replicas.detach(replica, null);
    replicas.all.remove(replica);
    if (replica.hasRoute()) {
      removed = CompletableFuture.allOf(removed, requireNonNull(replica.spec.route()).close());
    }
  }

  private void publish() {
    List<ReplicaReport> all = new ArrayList<>();
    replicas.all.forEach(replica -> all.add(describe(replica)));
    for (Leaving each : leaving.values()) {
      all.add(
          new ReplicaReport(
              each.spec().pool(),
              each.spec().generation(),
              each.drained().isDone()
                  ? ReplicaReport.Condition.RELEASED
                  : ReplicaReport.Condition.AWAY,
              0,
              0,
              null,
              null));
    }
    report = new ColumnReport(all, comparer.scrubId(), comparer.scrub());
  }

  private ReplicaReport describe(Replica replica) {
    Rebuild rebuild = replica.rebuild;
    ReplicaReport.Condition condition;
    if (!replica.attached) {
      condition =
          health.shouldDrop(replica)
              ? ReplicaReport.Condition.FAILED
              : ReplicaReport.Condition.AWAY;
    } else if (replica.isInSync()) {
      condition =
          replica.failure == null ? ReplicaReport.Condition.SERVING : ReplicaReport.Condition.AWAY;
    } else {
      condition =
          replica.hasCaughtUp() && intent.isKeptBy(replica)
              ? ReplicaReport.Condition.CAUGHT_UP
              : ReplicaReport.Condition.REBUILDING;
    }
    long leftBytes = replica.dirty.bytes() + (rebuild == null ? 0 : rebuild.leftBytes());
    return new ReplicaReport(
        replica.spec.pool(),
        replica.spec.generation(),
        condition,
        replica.syncedBytes,
        Math.min(spec.sizeBytes(), leftBytes),
        rebuild == null ? replica.failure : rebuild.failure(),
        replica.disputed);
  }
}
