package io.sarsen.volume.checksum;

import io.sarsen.domain.disk.ChecksumReport;
import io.sarsen.domain.disk.ChecksumReport.Damage;
import io.sarsen.domain.disk.Extent;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What a replica's checksums have found, for the admin. */
final class Findings {
  private static final Logger LOG = LoggerFactory.getLogger(Findings.class);

  /** Further ranges are listed once these are mended. Their blocks fail all the same. */
  private static final int MAX_RANGES = 64;

  private static final long WARNING_NS = 60_000_000_000L;

  private final Table table;
  private final Map<Integer, Long> damagedBlocks = new TreeMap<>();

  /** Oldest first. */
  private final List<Damage> damage = new ArrayList<>();

  private long adoptedBlocks;
  private @Nullable String warning;
  private long warnedAtNs;

  Findings(Table table) {
    this.table = table;
  }

  void resume(TableHeader header) {
    damagedBlocks.putAll(header.damagedBlocks());
    damage.addAll(header.damage());
    if (!damagedBlocks.isEmpty() || !damage.isEmpty()) {
      table.verifier.reviewAll();
    }
  }

  Map<Integer, Long> damagedBlocks() {
    return damagedBlocks;
  }

  List<Damage> unmended() {
    return damage.stream().filter(each -> !each.mended()).toList();
  }

  /** Notes a block that does not match. A stale replica's is expected to be rebuilt. */
  void damaged(long block) {
    if (!table.spec.inSync()) {
      return;
    }
    int device = table.spec.deviceOf().applyAsInt(block);
    long count = damagedBlocks.merge(device, 1L, Long::sum);
    if (Long.bitCount(count) == 1) {
      LOG.error(
          "Device {} of pool {} has returned a damaged block, and {} of one disk's in all",
          device + 1,
          table.context.pool(),
          count);
    }
    add(block, device);
  }

  void adopted() {
    adoptedBlocks++;
    table.upkeep.wake();
  }

  /** Makes the list agree with the bad blocks of a page. */
  void review(TablePage page) {
    List<Damage> before = List.copyOf(damage);
    boolean wasFull = isFull();
    damage.replaceAll(
        each ->
            TablePage.numberOf(each.range().offsetBytes()) == page.number
                    && !page.has(
                        each.range().offsetBytes(), each.range().endBytes(), BlockState::isDamage)
                ? new Damage(each.range(), each.device(), true, null)
                : each);
    if (wasFull && !isFull()) {
      table.verifier.reviewAll();
    }
    for (long block = page.offset(); block < page.end(); block += Crc.BLOCK) {
      if (page.state(block).isDamage() && !isFull() && !isListed(block)) {
        if (page.isCarriedOver(block)) {
          add(block, ChecksumReport.NO_DEVICE);
        } else if (table.spec.inSync()) {
          add(block, table.spec.deviceOf().applyAsInt(block));
        }
      }
    }
    if (!damage.equals(before)) {
      table.headers.change();
    }
  }

  void dropWithin(Extent range) {
    if (damage.removeIf(each -> each.range().overlaps(range))) {
      table.verifier.reviewAll();
      table.headers.change();
    }
  }

  void tableDamaged(TablePage page) {
    if (table.spec.inSync()) {
      LOG.warn(
          "Some checksums of page {} of a table on pool {} cannot be read, and are worked out anew",
          page.number,
          table.context.pool());
    }
  }

  void warn(String sentences) {
    warning = sentences;
    warnedAtNs = table.timers.nowNs();
  }

  boolean hasWarning() {
    return warning != null && table.timers.nowNs() - warnedAtNs < WARNING_NS;
  }

  ChecksumReport report() {
    return new ChecksumReport(
        table.context.pool(),
        Map.copyOf(damagedBlocks),
        damage.reversed().stream().sorted(Comparator.comparing(Damage::mended)).toList(),
        adoptedBlocks,
        Math.min(
            table.spec.sizeBytes(),
            (long) table.doubts.unverified.cardinality() * TablePage.COVERED),
        hasWarning() ? warning : null);
  }

  private boolean isFull() {
    return damage.size() == MAX_RANGES && damage.stream().noneMatch(Damage::mended);
  }

  private boolean isListed(long block) {
    Extent range = new Extent(block, Crc.BLOCK);
    return damage.stream().anyMatch(each -> !each.mended() && each.range().overlaps(range));
  }

  private void add(long block, int device) {
    Extent range = new Extent(block, Crc.BLOCK);
    Damage last = damage.isEmpty() ? null : damage.getLast();
    if (last != null
        && !last.mended()
        && last.device() == device
        && last.range().endBytes() == block
        && block % Extent.UNIT_BYTES != 0) {
      range = range.spanning(damage.removeLast().range());
    } else if (damage.size() == MAX_RANGES) {
      damage.stream().filter(Damage::mended).findFirst().ifPresent(damage::remove);
    }
    if (damage.size() < MAX_RANGES) {
      damage.add(new Damage(range, device, false, null));
    }
    table.headers.change();
  }
}
