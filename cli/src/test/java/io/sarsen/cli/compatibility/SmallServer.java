package io.sarsen.cli.compatibility;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.domain.access.Credentials;
import io.sarsen.iscsi.initiator.CommandFailedException;
import io.sarsen.iscsi.initiator.Initiator;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;

/**
 * The data folder in {@code small-server.zip}.
 *
 * <p>Pool default is two files and holds db and guarded; pool slow is one emulated file and holds
 * plain. Disk db was grown after guarded was made, so it has two extents.
 */
final class SmallServer {

  static final long DB_KEY = 0x5a25e2;
  static final Credentials CHAP = new Credentials("host", "the hosts secret");
  static final Credentials MUTUAL_CHAP = new Credentials("target", "the targets secret");

  private SmallServer() {}

  static Path unpack(Path folder) throws IOException {
    return Release.V0_1_0.unpack("small-server.zip", folder.resolve("data"));
  }

  /** What a disk holds: each sector starts with the disk's name and its own number. */
  static byte[] content(String disk, int mebibytes) {
    ByteBuffer content = ByteBuffer.allocate(mebibytes * Scsi.MIB);
    for (int sector = 0; sector < content.capacity() / 512; sector++) {
      content.put(sector * 512, (disk + " " + sector).getBytes(UTF_8));
    }
    return content.array();
  }

  /** Checks every disk's terms, data and reservations. */
  static void assertWhole(ServerProcess server) {
    JsonNode db = server.json("disk show db");
    assertThat(db.get("naa").asText()).isEqualTo("602e2ad7441e95b45b7cfec07ae0fb8d");
    assertThat(db.get("reservedShare").asDouble()).isPositive();
    assertThat(server.run("disk show db").out())
        .contains("100 IOPS, 99.9% within 2s", "burst 8, limit 50000 IOPS, weight 3");
    try (Initiator disk = server.connect("db")) {
      assertThat(Scsi.readAll(disk)).isEqualTo(content("db", 3));
      assertThat(Scsi.holder(disk)).isEqualTo(DB_KEY);
      assertThatThrownBy(() -> disk.write(0, new byte[512]).join())
          .hasCauseInstanceOf(CommandFailedException.class);
    }
    assertThat(server.run("disk show guarded").out())
        .contains(
            "only iqn.2026-12.test:host; CHAP as host; mutual CHAP as target; read-only; one"
                + " initiator at a time");
    try (Initiator disk =
        server.connect(
            server
                .login("guarded")
                .as("iqn.2026-12.test:host")
                .withMutualChap(CHAP, MUTUAL_CHAP))) {
      assertThat(disk.blockBytes()).isEqualTo(4096);
      assertThat(Scsi.readAll(disk)).isEqualTo(content("guarded", 1));
    }
    assertThat(server.run("pool show slow").out())
        .contains("online (emulated ssd)", "5000 random 4KiB reads a second (set by the admin)");
    try (Initiator disk = server.connect("plain")) {
      assertThat(Scsi.readAll(disk)).isEqualTo(content("plain", 1));
    }
  }
}
