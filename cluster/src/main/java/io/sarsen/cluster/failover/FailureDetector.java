package io.sarsen.cluster.failover;

import static java.util.Objects.requireNonNull;

import io.sarsen.cluster.catalog.EpochTable.GatewayEpoch;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.membership.Membership;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.LongSupplier;
import java.util.function.Predicate;

/**
 * Tells which gateways have failed. One whose lease has run out is pinged too, since an outage of
 * ZooKeeper can end every lease at once. One thread calls it.
 */
public final class FailureDetector {

  /** One that answers but has no lease cannot follow the catalog, so it is not kept for ever. */
  static final long MAX_GRACE_NS = 30_000_000_000L;

  private final Membership members;
  private final Predicate<Member> ping;
  private final Executor executor;
  private final LongSupplier nanoClock;
  private final Map<GatewayEpoch, Long> absentSinceNs = new HashMap<>();

  public FailureDetector(
      Membership members, Predicate<Member> ping, Executor executor, LongSupplier nanoClock) {
    this.members = members;
    this.ping = ping;
    this.executor = executor;
    this.nanoClock = nanoClock;
  }

  List<GatewayEpoch> failed(List<GatewayEpoch> gateways) {
    long nowNs = nanoClock.getAsLong();
    List<GatewayEpoch> absent =
        gateways.stream().filter(entry -> !members.contains(entry.gateway())).toList();
    absentSinceNs.keySet().retainAll(absent);
    Map<GatewayEpoch, CompletableFuture<Boolean>> alive = new HashMap<>();
    for (GatewayEpoch entry : absent) {
      boolean inGrace = nowNs - absentSinceNs.computeIfAbsent(entry, _ -> nowNs) < MAX_GRACE_NS;
      alive.put(
          entry,
          CompletableFuture.supplyAsync(() -> inGrace && ping.test(entry.gateway()), executor));
    }
    return absent.stream().filter(entry -> !requireNonNull(alive.get(entry)).join()).toList();
  }
}
