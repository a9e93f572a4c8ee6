package io.sarsen.server.node;

import io.sarsen.catalog.Manifest;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.PoolVersions;
import io.sarsen.storage.PoolException;
import io.sarsen.storage.raid.ManifestArea;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;

/** Tells whether an open pool's devices are the image that a catalog describes. Thread-safe. */
final class PoolImage {
  private final ManifestArea area;

  /**
   * The version of the first manifest that a manager has sent since the pool was opened, or 0. A
   * manager sends one only after it has checked the devices, and committed what they lack.
   */
  private final AtomicLong checkedAtVersion = new AtomicLong();

  PoolImage(ManifestArea area) {
    this.area = area;
  }

  void saveManifest(byte[] manifest) throws PoolException {
    if (checkedAtVersion.get() == 0) {
      checkedAtVersion.compareAndSet(
          0, decode(manifest).map(sent -> sent.pool().versions().issued()).orElse(1L));
    }
    area.save(manifest);
  }

  /** Whether the record has the outcome of a manager's check, or else agrees with the manifest. */
  boolean isDescribedBy(PoolRecord record) throws PoolException {
    PoolVersions versions = record.versions();
    if (versions.confirmed() == 0) {
      return true;
    }
    long checked = checkedAtVersion.get();
    if (checked != 0) {
      return checked <= versions.issued();
    }
    return decode(area.load())
        .filter(
            found ->
                !found.isEarlierThan(versions.confirmed()) && !found.isLaterThan(versions.issued()))
        .isPresent();
  }

  /** Decodes a manifest, unless it is missing or damaged, or is of a later release. */
  private static Optional<Manifest> decode(byte[] manifest) {
    try {
      return Optional.of(Manifest.decode(manifest));
    } catch (IllegalArgumentException e) {
      return Optional.empty();
    }
  }
}
