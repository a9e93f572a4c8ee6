package io.sarsen.cli.pool;

import static java.util.Objects.requireNonNull;

import io.sarsen.cli.terminal.Table;
import io.sarsen.domain.units.Units;
import io.sarsen.manager.api.PoolView;
import io.sarsen.manager.api.RoomView;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Pools, for people. */
public final class PoolText {

  private PoolText() {}

  static String table(List<PoolView> pools) {
    Table table = new Table("NAME", "STATE", "SIZE", "FREE", "IOPS", "RESERVED", "DISKS");
    for (PoolView pool : pools) {
      table.row(
          pool.name(),
          state(pool),
          Units.size(pool.sizeBytes()),
          Units.size(pool.freeBytes()),
          Units.number(pool.capacityIops()),
          Units.percent(pool.reservedShare()),
          pool.diskCount());
    }
    return table.toString();
  }

  static String details(PoolView pool) {
    Table table = new Table().row("Pool", pool.name()).row("State", state(pool));
    if (pool.fault() != null) {
      table.row("Fault", pool.fault());
      table.row("", "Once the cause is gone: sarsen pool repair " + pool.name());
    }
    pool.badDevices().forEach(each -> table.row("Bad device", each.describe()));
    table.row("Space", Units.size(pool.freeBytes()) + " free of " + Units.size(pool.sizeBytes()));
    PoolView.Thin thin = pool.thin();
    if (thin != null) {
      table.row(
          "Thin disks",
          "%d, which could take %s more%s"
              .formatted(
                  thin.disks(),
                  Units.size(thin.growthBytes()),
                  thin.growthBytes() > pool.freeBytes()
                      ? ": overcommitted by " + Units.size(thin.growthBytes() - pool.freeBytes())
                      : ""));
    }
    pool.warnings().forEach(warning -> table.row("Warning", warning));
    table.row("Disks", pool.diskCount());
    if (pool.leastLatencyMs() != null) {
      table.row(
          "Capacity",
          "%s random 4KiB reads a second (%s)"
              .formatted(
                  Units.number(pool.capacityIops()),
                  pool.capacityOverridden() ? "set by the admin" : "measured"));
      table.row("Latency", "promises must be longer than " + leastLatencies(pool));
      table.row(
          "Reserved",
          "%s; its promises need %s, or %s with no measurements"
              .formatted(
                  Units.percent(pool.reservedShare()),
                  share(pool.neededShare()),
                  share(pool.deterministicShare())));
    }
    if (pool.room() != null) {
      table.row("Still fits", room(pool.room()));
    }
    if (pool.closedBecause() != null) {
      table.row("Not admitting", pool.closedBecause());
    }
    pool.risks().forEach(risk -> table.row("At risk", risk.disk() + ": " + risk.reason()));
    table.row("Node", pool.node());
    if (pool.linkBytesPerSecond() != null) {
      table.row("Link", Units.number(pool.linkBytesPerSecond() * Byte.SIZE / 1e6) + " Mbit/s");
    }
    pool.devices().forEach(device -> table.row("Device", device));
    return table.toString();
  }

  public static String state(PoolView pool) {
    return pool.state()
        + (pool.fileSystemNearlyFull() || (pool.thin() != null && pool.thin().runningOut())
            ? ", nearly full"
            : "")
        + (pool.role().equals("regular") ? "" : ", " + pool.role())
        + (pool.emulated() ? " (emulated " + pool.emulation() + ")" : "");
  }

  /** What a pool would still admit, in a few words. */
  public static String room(RoomView room) {
    List<String> offers = new ArrayList<>();
    if (room.iops() > 0) {
      offers.add(Units.number(room.iops()) + " IOPS");
    }
    for (RoomView.Alike alike : room.alike()) {
      if (alike.more() > 0) {
        String atLeast = alike.more() < RoomView.MAX_COUNTED ? "" : "+";
        offers.add(alike.more() + atLeast + " more like " + alike.disk());
      }
    }
    return offers.isEmpty() ? "best-effort disks only" : String.join(", or ", offers);
  }

  public static String share(@Nullable Double share) {
    return share == null ? "more than all of it" : Units.percent(share);
  }

  private static String leastLatencies(PoolView pool) {
    Map<String, Double> byPercentile = pool.leastLatencyMsByPercentile();
    return byPercentile == null
        ? Units.time(requireNonNull(pool.leastLatencyMs()) * 1e6)
        : byPercentile.entrySet().stream()
            .map(least -> Units.time(least.getValue() * 1e6) + " at " + least.getKey() + "%")
            .collect(Collectors.joining(", "));
  }
}
