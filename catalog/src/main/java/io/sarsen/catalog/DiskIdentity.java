package io.sarsen.catalog;

import static java.util.Objects.requireNonNull;

import java.security.SecureRandom;
import java.util.HexFormat;

/**
 * What is fixed when a disk is created.
 *
 * @param naa its identity for life; a later disk of the same name gets another
 * @param createdSeconds when it was created, in seconds since 1970
 */
public record DiskIdentity(
    String name, String naa, String iqn, long createdSeconds, int blockBytes) {

  private static final long FNV_OFFSET_BASIS = 0xcbf29ce484222325L;
  private static final long FNV_PRIME = 0x100000001b3L;

  public DiskIdentity {
    Names.check("disk", name);
    requireNonNull(naa);
    requireNonNull(iqn);
  }

  /** Returns a new NAA id. Multipath merges disks that share one, so it never comes from a name. */
  public static String randomNaa() {
    byte[] id = new byte[16];
    new SecureRandom().nextBytes(id);
    // NAA 6, then a company id with its "locally administered" bit set, which IEEE never assigns.
    id[0] = 0x60;
    id[1] = (byte) (0x20 | (id[1] & 0x0f));
    return HexFormat.of().formatHex(id);
  }

  /**
   * Returns a hash of the NAA id, never 0, by which the data path and measurements name the disk.
   * Members of different versions must agree on it, so the hash is fixed: 64-bit FNV-1a.
   */
  public long id() {
    long hash = FNV_OFFSET_BASIS;
    for (int i = 0; i < naa.length(); i++) {
      hash = (hash ^ naa.charAt(i)) * FNV_PRIME;
    }
    return hash == 0 ? 1 : hash;
  }
}
