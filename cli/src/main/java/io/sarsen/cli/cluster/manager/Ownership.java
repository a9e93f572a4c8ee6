package io.sarsen.cli.cluster.manager;

import static java.util.Objects.requireNonNull;

import io.sarsen.cli.cluster.call.Authority;
import io.sarsen.cli.cluster.member.Presence;
import io.sarsen.manager.zookeeper.Member;
import io.sarsen.manager.zookeeper.Mirror;
import io.sarsen.manager.zookeeper.Tenures;
import io.sarsen.manager.zookeeper.ZooKeeperCatalog;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The leading manager's word on who holds an epoch, and which gateway owns each disk. */
final class Ownership {

  private static final Logger LOG = LoggerFactory.getLogger(Ownership.class);

  /** One that answers but has no session cannot follow the catalog, so it is not kept for ever. */
  private static final long MOST_ABSENT_NS = 30_000_000_000L;

  /** A node takes a roll of 1,024 epochs. */
  private static final int MOST_GATEWAYS = 1000;

  private final Presence presence;
  private final ZooKeeperCatalog catalog;
  private final Mirror mirror;
  private final Executor helpers;
  private final Map<Long, Long> absentSinceNs = new HashMap<>();

  /** Disks that are being deleted, which must not pass to another gateway meanwhile. */
  private final Set<String> withdrawn = new HashSet<>();

  /** Disks whose delete has failed, until a commit gives them back to their epochs. */
  private final Map<String, Long> unreturned = new HashMap<>();

  private volatile boolean inDoubt;

  /** Starts a term, and strikes the former manager off. */
  Ownership(Presence presence, ZooKeeperCatalog catalog, Executor helpers) {
    this.presence = presence;
    this.catalog = catalog;
    this.helpers = helpers;
    mirror = catalog.mirror();
    catalog.assign(
        mirror.tenures().ledSince(catalog.revision() + 1, System.currentTimeMillis()), Map.of());
  }

  /**
   * A call that was never answered may yet be carried out, unless its epoch is struck off first.
   */
  void doubt() {
    inDoubt = true;
  }

  /** Throws once a commit has failed: what the manager has in memory may then be wrong. */
  synchronized Optional<Authority> authority() {
    if (catalog.isStale()) {
      throw Authority.lapsed();
    }
    if (inDoubt) {
      inDoubt = false;
      try {
        Tenures tenures = mirror.tenures();
        catalog.assign(
            tenures.ledSince(tenures.termRevision(), System.currentTimeMillis()), Map.of());
      } catch (RuntimeException e) {
        inDoubt = true;
        throw e;
      }
    }
    Tenures tenures = mirror.tenures();
    return Optional.of(
        new Authority(tenures.managerEpoch(), Authority.rollOf(tenures), catalog.revision()));
  }

  /**
   * Gives a disk an owner if it has none, or gives it back to one that was told to release it. What
   * cannot be committed now is left to {@link #review}.
   */
  synchronized void place(String disk) {
    Optional<Tenures.Tenure> owner = mirror.owner(disk);
    if (withdrawn.remove(disk) && owner.isPresent()) {
      unreturned.put(disk, owner.get().epoch());
      catalog.assign(mirror.tenures(), unreturned);
      unreturned.clear();
    } else if (owner.isEmpty() && !mirror.tenures().gateways().isEmpty()) {
      catalog.assign(mirror.tenures(), deal(List.of(disk), mirror.tenures()));
    }
  }

  /** The gateway that must release the disk. No other gets it until it is placed again. */
  synchronized Optional<Tenures.Tenure> withdraw(String disk) {
    withdrawn.removeIf(name -> mirror.disk(name).isEmpty());
    withdrawn.add(disk);
    unreturned.remove(disk);
    return mirror.owner(disk);
  }

  /**
   * Admits new gateways and strikes off dead ones. One thread calls it. True if anything changed.
   */
  boolean review() {
    List<Tenures.Tenure> dead = dead();
    synchronized (this) {
      Tenures before = mirror.tenures();
      Tenures tenures = before;
      for (Tenures.Tenure tenure : dead) {
        LOG.warn(
            "The {} is gone, and is fenced. It had {} disks",
            tenure.gateway().title(),
            mirror.owned(tenure.epoch()));
        tenures = tenures.without(tenure);
      }
      for (Member gateway : presence.members().of(Member.Role.GATEWAY)) {
        if (tenures.find(gateway.incarnation()).isEmpty()
            && tenures.gateways().size() < MOST_GATEWAYS) {
          LOG.info("The {} has joined, with the portal {}", gateway.title(), gateway.front());
          tenures = tenures.with(gateway, System.currentTimeMillis());
        }
      }
      boolean unowned = mirror.owned(0) > 0 && !tenures.gateways().isEmpty();
      Map<String, Long> dealt = new HashMap<>(unreturned);
      if (!dead.isEmpty() || unowned) {
        dealt.putAll(deal(orphans(tenures), tenures));
      }
      if (tenures.equals(before) && dealt.isEmpty()) {
        return false;
      }
      catalog.assign(tenures, dealt);
      unreturned.clear();
      return true;
    }
  }

  /** After an outage of ZooKeeper every session may have lapsed, so each is asked directly too. */
  private List<Tenures.Tenure> dead() {
    long nowNs = System.nanoTime();
    List<Tenures.Tenure> absent =
        mirror.tenures().gateways().stream()
            .filter(tenure -> !presence.members().contains(tenure.gateway()))
            .toList();
    absentSinceNs.keySet().retainAll(absent.stream().map(Tenures.Tenure::epoch).toList());
    Map<Tenures.Tenure, CompletableFuture<Boolean>> alive = new HashMap<>();
    for (Tenures.Tenure tenure : absent) {
      boolean inGrace =
          nowNs - absentSinceNs.computeIfAbsent(tenure.epoch(), _ -> nowNs) < MOST_ABSENT_NS;
      alive.put(
          tenure,
          CompletableFuture.supplyAsync(
              () -> inGrace && presence.answers(tenure.gateway()), helpers));
    }
    return absent.stream().filter(tenure -> !requireNonNull(alive.get(tenure)).join()).toList();
  }

  private List<String> orphans(Tenures tenures) {
    Set<Long> live = tenures.liveEpochs();
    return mirror.disks().stream()
        .filter(placed -> !live.contains(placed.owner().epoch()))
        .filter(placed -> placed.owner().epoch() != 0 || !withdrawn.contains(placed.disk().name()))
        .map(placed -> placed.disk().name())
        .toList();
  }

  /** Each disk goes to the gateway that has fewest, of those that hold a session if any does. */
  private Map<String, Long> deal(List<String> disks, Tenures tenures) {
    Map<Long, Integer> owned = new HashMap<>();
    PriorityQueue<Tenures.Tenure> takers =
        new PriorityQueue<>(
            Comparator.<Tenures.Tenure>comparingInt(t -> requireNonNull(owned.get(t.epoch())))
                .thenComparing(t -> t.gateway().name()));
    List<Tenures.Tenure> present =
        tenures.gateways().stream().filter(t -> presence.members().contains(t.gateway())).toList();
    for (Tenures.Tenure tenure : present.isEmpty() ? tenures.gateways() : present) {
      owned.put(tenure.epoch(), mirror.owned(tenure.epoch()));
      takers.add(tenure);
    }
    Map<String, Long> dealt = new HashMap<>();
    for (String disk : disks) {
      Tenures.Tenure taker = withdrawn.contains(disk) ? null : takers.poll();
      dealt.put(disk, taker == null ? 0 : taker.epoch());
      if (taker != null) {
        owned.merge(taker.epoch(), 1, Integer::sum);
        takers.add(taker);
      }
    }
    return dealt;
  }
}
