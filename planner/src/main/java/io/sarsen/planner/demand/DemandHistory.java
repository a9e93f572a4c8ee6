package io.sarsen.planner.demand;

import io.sarsen.domain.coverage.Coverage;
import io.sarsen.scheduler.workload.Activity;
import io.sarsen.scheduler.workload.Phases;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** One disk's summaries over the last day, in periods of a quarter of an hour. */
public final class DemandHistory {

  public static final long RETENTION_NS = 24 * 3_600_000_000_000L;

  private static final long PERIOD_NS = RETENTION_NS / 96;
  private static final int MAX_PERIODS = 192;
  private static final int MAX_PHASES = 1 << 14;

  /** A period shorter than this is too noisy to be the busiest, unless all are that short. */
  private static final long MIN_PERIOD_NS = 60_000_000_000L;

  /** A period below this share of the busiest counts as off: few disks are wholly idle by night. */
  private static final double BUSY_SHARE = 0.25;

  /** The latest summaries are kept as they came, so that a short window is exact. */
  private static final int MAX_UNMERGED = 24;

  /** With {@code sealed}, it is never joined to the one before. */
  private record Entry(Period period, Coverage coverage, boolean sealed) {}

  private final List<Entry> entries = new ArrayList<>();
  private boolean sealed;

  public void add(Activity activity) {
    entries.add(new Entry(Period.of(activity), Coverage.decode(activity.coverage()), sealed));
    sealed = false;
    List<Entry> older = entries.subList(0, Math.max(0, entries.size() - MAX_UNMERGED));
    List<Entry> joined = joined(older);
    older.clear();
    entries.addAll(0, joined);
    long forgottenNs = activity.summary().phases().startNs() - RETENTION_NS;
    while (entries.size() > MAX_PERIODS
        || entries.getFirst().period().phases().endNs() < forgottenNs) {
      entries.removeFirst();
    }
  }

  /** Starts a new period, so that a rate measured after a move is not averaged with the old one. */
  public void startNewPeriod() {
    sealed = true;
  }

  /** The requests of the busiest period between two moments, on in every period that was busy. */
  public Demand demand(long fromNs, long nowNs) {
    List<Period> recent = since(fromNs).stream().filter(p -> p.requests() > 0).toList();
    long longestNs = recent.stream().mapToLong(p -> p.phases().periodNs()).max().orElse(0);
    return recent.stream()
        .filter(period -> period.phases().periodNs() >= Math.min(MIN_PERIOD_NS, longestNs / 4))
        .max(Comparator.comparingDouble(Period::intensity))
        .map(busiest -> new Demand(busiest.whileOn(), busyPhases(recent, busiest, fromNs, nowNs)))
        .orElse(Demand.IDLE);
  }

  /** The coverage of each period since this moment. Adding them up needs no lock. */
  public List<Coverage> coverage(long fromNs) {
    return mostlySince(fromNs).map(Entry::coverage).toList();
  }

  /** The reads and writes of the same periods. */
  public long requests(long fromNs) {
    return mostlySince(fromNs).mapToLong(entry -> entry.period().requests()).sum();
  }

  /** Leaves out a period that lies mostly before the moment, unless no other comes after it. */
  private Stream<Entry> mostlySince(long fromNs) {
    List<Entry> recent = endingAfter(fromNs).toList();
    return recent.stream()
        .filter(
            entry -> {
              Phases phases = entry.period().phases();
              return recent.size() == 1 || phases.endNs() - fromNs >= phases.periodNs() / 2;
            });
  }

  private Stream<Entry> endingAfter(long fromNs) {
    return entries.stream().filter(entry -> entry.period().phases().endNs() > fromNs);
  }

  private List<Period> since(long fromNs) {
    // Coverage is costly to add up, and no part of a period.
    List<Entry> recent =
        endingAfter(fromNs)
            .map(entry -> new Entry(entry.period(), Coverage.NONE, entry.sealed()))
            .toList();
    return joined(recent).stream().map(Entry::period).toList();
  }

  private static List<Entry> joined(List<Entry> entries) {
    List<Entry> joined = new ArrayList<>();
    for (Entry entry : entries) {
      if (joined.isEmpty() || entry.sealed() || quarterOf(joined.getLast()) != quarterOf(entry)) {
        joined.add(entry);
      } else {
        Entry last = joined.removeLast();
        joined.add(
            new Entry(
                last.period().followedBy(entry.period()),
                last.coverage().plus(entry.coverage()),
                last.sealed()));
      }
    }
    return joined;
  }

  private static long quarterOf(Entry entry) {
    return entry.period().phases().startNs() / PERIOD_NS;
  }

  private static Phases busyPhases(List<Period> recent, Period busiest, long fromNs, long nowNs) {
    List<Phases> busy =
        recent.stream()
            .filter(period -> period.intensity() >= BUSY_SHARE * busiest.intensity())
            .map(Period::phases)
            .toList();
    return Period.join(busy, Math.min(fromNs, busy.getFirst().startNs()), nowNs, MAX_PHASES);
  }
}
