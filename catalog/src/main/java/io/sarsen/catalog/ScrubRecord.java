package io.sarsen.catalog;

import com.fasterxml.jackson.annotation.JsonProperty;
import io.sarsen.domain.disk.ColumnAreas;
import io.sarsen.domain.disk.ColumnReport;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.ScrubResult;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A disk's latest scrub.
 *
 * @param id when it began, in milliseconds since 1970
 * @param result with the disk's own offsets, once it has ended
 * @param failure why it ended early
 */
public record ScrubRecord(
    @JsonProperty("id") long id,
    @JsonProperty("ended") boolean ended,
    @JsonProperty("result") ScrubResult result,
    @JsonProperty("failure") @Nullable String failure) {

  /**
   * Sums up what the reports of a disk's columns say of this scrub, with the disk's own offsets.
   * What lies in its snapshot store is counted, and not listed.
   */
  public ScrubResult resultOf(DiskRecord disk, List<ColumnReport> columns) {
    ColumnAreas areas = disk.snapshots().store().areas();
    ScrubResult sum = ScrubResult.NONE;
    for (int i = 0; i < columns.size(); i++) {
      int column = i;
      ScrubResult own = columns.get(i).scrubId() == id ? columns.get(i).scrub() : ScrubResult.NONE;
      List<ScrubResult.Finding> findings =
          own.findings().stream()
              .map(
                  found ->
                      found.at(
                          onDisk(areas.dataBefore(found.offsetBytes()), column, columns.size()),
                          areas.dataBefore(found.offsetBytes() + found.lengthBytes())
                              - areas.dataBefore(found.offsetBytes())))
              .filter(found -> found.lengthBytes() > 0)
              .toList();
      sum =
          sum.plus(
              new ScrubResult(
                  own.doneBytes(), own.repairedBytes(), own.unresolvedBytes(), findings));
    }
    return sum;
  }

  /** Turns an offset in a column into one on the disk. Stripes are one unit of space wide. */
  public static long onDisk(long offset, int column, int width) {
    return (offset / Extent.UNIT_BYTES * width + column) * Extent.UNIT_BYTES
        + offset % Extent.UNIT_BYTES;
  }
}
