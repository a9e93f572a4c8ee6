package io.sarsen.gateway.export;

import java.security.SecureRandom;
import java.util.HexFormat;

/**
 * A disk as initiators see it: one target with LUN 0.
 *
 * @param name what the admin calls it
 * @param naa its identity for life, from {@link #randomNaa}: 32 hexadecimal digits, the first a 6
 * @param blockBytes 512 or 4096
 * @param exclusive whether only one initiator at a time may be logged in
 */
public record Export(
    String name,
    String iqn,
    String naa,
    int blockBytes,
    boolean readOnly,
    boolean exclusive,
    Access access) {

  private static final SecureRandom RANDOM = new SecureRandom();

  public Export {
    iqn = IscsiName.normalize(iqn);
    if (!naa.matches("6[0-9a-f]{31}")) {
      throw new IllegalArgumentException(
          "An NAA id is a 6 and 31 more hexadecimal digits, not '" + naa + "'.");
    }
    if (blockBytes != 512 && blockBytes != 4096) {
      throw new IllegalArgumentException("A block is 512 or 4096 bytes, not " + blockBytes + ".");
    }
  }

  /** A new identity. Multipath merges disks that share one, so it is never derived from a name. */
  public static String randomNaa() {
    byte[] id = new byte[16];
    RANDOM.nextBytes(id);
    // NAA 6, then a company id with its "locally administered" bit set, which IEEE never assigns.
    id[0] = 0x60;
    id[1] = (byte) (0x20 | (id[1] & 0x0f));
    return HexFormat.of().formatHex(id);
  }

  public Export withAccess(Access newAccess) {
    return new Export(name, iqn, naa, blockBytes, readOnly, exclusive, newAccess);
  }

  public Export withReadOnly(boolean newReadOnly) {
    return new Export(name, iqn, naa, blockBytes, newReadOnly, exclusive, access);
  }

  public Export withExclusive(boolean newExclusive) {
    return new Export(name, iqn, naa, blockBytes, readOnly, newExclusive, access);
  }
}
