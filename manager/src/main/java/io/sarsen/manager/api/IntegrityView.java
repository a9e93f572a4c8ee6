package io.sarsen.manager.api;

import io.sarsen.domain.units.Units;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a disk's checksums have found.
 *
 * @param resident whether memory is set aside for all of them. Otherwise they are read on demand.
 * @param uncheckedBytes how much of its copies has yet to be read, after a crash or for its first
 *     checksums
 * @param adoptedBlocks how many blocks were taken as they were, after the last crash
 * @param badBytes what is listed as damaged and has not been mended, in all copies together
 * @param devices those that have returned bad blocks of it
 * @param damage the latest ranges
 * @param scrubEverySeconds 0 for never
 * @param scrub the latest, if there has been one
 */
public record IntegrityView(
    boolean resident,
    long uncheckedBytes,
    long adoptedBlocks,
    long badBytes,
    List<BadDevice> devices,
    List<BadRange> damage,
    long scrubEverySeconds,
    @Nullable ScrubView scrub) {

  /** A device, and how many blocks of 4 KiB of one disk it has returned that did not match. */
  public record BadDevice(String pool, String device, String disk, long damagedBlocks) {
    public String describe() {
      return "%s of pool %s has returned %d damaged block%s of disk %s"
          .formatted(device, pool, damagedBlocks, damagedBlocks == 1 ? "" : "s", disk);
    }
  }

  /**
   * A range of one copy that did not match.
   *
   * @param device null where a rebuild has carried the damage over from another copy
   * @param offsetBytes on the disk; null in the block map or in unused space, or until it is known
   * @param live whether the disk itself read it
   * @param snapshots those that read it
   * @param mended whether it has been written since, from another copy or by a host
   */
  public record BadRange(
      String pool,
      @Nullable String device,
      @Nullable Long offsetBytes,
      long lengthBytes,
      boolean live,
      List<String> snapshots,
      boolean mended) {

    /** Says where it lies and what it has hit, in one line. */
    public String describe() {
      List<String> hit = new ArrayList<>(live ? List.of("the disk") : List.of());
      snapshots.forEach(name -> hit.add("snapshot " + name));
      return "%s %s, on %s: %s"
          .formatted(
              Units.size(lengthBytes),
              offsetBytes == null
                  ? "outside its data"
                  : "at byte %d of %s".formatted(offsetBytes, String.join(", ", hit)),
              device == null
                  ? "pool %s since its rebuild".formatted(pool)
                  : device + " of pool " + pool,
              mended ? "mended" : "unreadable there");
    }
  }
}
