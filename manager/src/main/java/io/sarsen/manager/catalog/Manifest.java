package io.sarsen.manager.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonProperty;
import io.sarsen.domain.access.Access;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.Collection;
import java.util.List;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;

/**
 * The record that a pool carries of itself and of the disks on it, from which a catalog can be
 * rebuilt. It holds no secret.
 *
 * @param stamp rises with each manifest, and is at least the time in milliseconds
 */
public record Manifest(
    @JsonProperty("version") int version,
    @JsonProperty("stamp") long stamp,
    @JsonProperty("pool") PoolRecord pool,
    @JsonProperty("disks") List<DiskRecord> disks) {

  private static final int VERSION = 1;
  private static final int MAX_JSON_BYTES = 256 << 20;

  public Manifest {
    requireNonNull(pool);
    disks = List.copyOf(disks);
  }

  public static Manifest of(long stamp, PoolRecord pool, Collection<DiskRecord> disks) {
    return new Manifest(
        VERSION, stamp, pool.withImported(false), disks.stream().map(Manifest::entryFor).toList());
  }

  /**
   * A disk that needed a secret is closed to all but loopback, since its list alone would open it.
   */
  public static DiskRecord entryFor(DiskRecord disk) {
    Access access = disk.access();
    return disk.atRest()
        .withSettings(
            disk.sizeBytes(),
            disk.contract(),
            access.chap() == null
                ? access
                : new Access(List.of(), null, null, false, access.readOnly(), access.exclusive()));
  }

  public byte[] encode() {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(packed)) {
      out.write(StoredForm.write(this).getBytes(UTF_8));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return packed.toByteArray();
  }

  /** Throws IllegalArgumentException for anything but a manifest that this version can read. */
  public static Manifest decode(byte[] encoded) {
    try (InputStream in = new GZIPInputStream(new ByteArrayInputStream(encoded))) {
      Manifest manifest =
          StoredForm.read(new String(in.readNBytes(MAX_JSON_BYTES), UTF_8), Manifest.class);
      if (manifest.version != VERSION) {
        throw new IllegalArgumentException(
            "it has format " + manifest.version + ". Use a newer Sarsen");
      }
      return manifest;
    } catch (IOException e) {
      throw new IllegalArgumentException("it is damaged");
    }
  }
}
