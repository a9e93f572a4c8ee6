package io.sarsen.admission;

import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Optional;

/**
 * Why a pool has stopped admitting, and what ends that.
 *
 * @param reason one sentence that gives both
 * @param until when it ends at the latest if no more requests are late; empty where time alone does
 *     not end it
 */
public record Closure(String reason, Optional<Instant> until) {

  private static final DateTimeFormatter TIME =
      DateTimeFormatter.ofPattern("HH:mm:ss 'UTC'").withZone(ZoneOffset.UTC);

  /** The closure of a pool on which a disk is at risk. */
  static Optional<Closure> forRisks(PoolState pool, Risks risks) {
    List<String> names = pool.tenants().stream().map(Tenant::name).toList();
    return risks
        .closedReason(names)
        .map(why -> risks.hasSlowed() ? forSlowdown(why) : forMisses(why, pool, risks));
  }

  /** The closure of a pool whose disks need more than it has. */
  static Closure forNeeds(double neededShare, int unmeasured) {
    String why = "its disks need %s of it".formatted(Formats.percentUp(neededShare));
    String end =
        unmeasured == 0
            ? "; that lasts until their delays fall"
            : ", with %d not yet measured under load; that lasts until they are measured"
                .formatted(unmeasured);
    return new Closure(why + end + ", or a disk is loosened, moved or deleted", Optional.empty());
  }

  private static Closure forSlowdown(String why) {
    return new Closure(
        why + "; that lasts until the devices recover, or the disks at risk are loosened or moved",
        Optional.empty());
  }

  private static Closure forMisses(String why, PoolState pool, Risks risks) {
    long untilNs = pool.nowNs();
    for (int i = 0; i < pool.tenants().size(); i++) {
      Tenant tenant = pool.tenants().get(i);
      if (risks.keepsMissing(i)) {
        untilNs =
            Math.max(untilNs, tenant.history().missesLeaveAtNs(tenant.contract(), pool.nowNs()));
      }
    }
    Instant until = Instant.ofEpochSecond(Math.ceilDiv(untilNs, 1_000_000_000));
    return new Closure(
        "%s; that lasts until %s at the latest, if no more requests are late"
            .formatted(why, TIME.format(until)),
        Optional.of(until));
  }
}
