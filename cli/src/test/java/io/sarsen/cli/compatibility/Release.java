package io.sarsen.cli.compatibility;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.domain.access.Credentials;
import io.sarsen.iscsi.initiator.CommandFailedException;
import io.sarsen.iscsi.initiator.Initiator;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;

/** The files that version 0.1.0 wrote, and what their disks hold. Their README has the details. */
final class Release {

  static final Path FILES = Run.ROOT.resolve("cli/src/test/resources/release-0.1.0");
  static final Credentials CHAP = new Credentials("host", "the hosts secret");
  static final Credentials MUTUAL_CHAP = new Credentials("target", "the targets secret");
  static final long RESERVATION_KEY = 0x5a25e2;

  private static final int LABELLED_BYTES = 4096;

  private Release() {}

  static Path unpack(String archive, Path folder) throws IOException {
    try (ZipInputStream zip = new ZipInputStream(Files.newInputStream(FILES.resolve(archive)))) {
      for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
        Path file = folder.resolve(entry.getName());
        Files.createDirectories(file.getParent());
        Files.copy(zip, file);
      }
    }
    return folder;
  }

  /** The object has these fields, written with ' for quotes, and may have more. */
  static void assertHas(JsonNode actual, String fields) {
    try {
      new ObjectMapper()
          .readTree(fields.replace('\'', '"'))
          .forEachEntry(
              (name, value) ->
                  assertThat(actual.get(name)).as("%s in %s", name, actual).isEqualTo(value));
    } catch (JsonProcessingException e) {
      throw new IllegalArgumentException(fields, e);
    }
  }

  /** Each 4 KiB of a disk starts with the disk's name and its own number. */
  static void assertData(Initiator disk, String name, int mebibytes) {
    ByteBuffer expected = ByteBuffer.allocate(mebibytes * Scsi.MIB);
    for (int block = 0; block < expected.capacity() / LABELLED_BYTES; block++) {
      expected.put(block * LABELLED_BYTES, (name + " " + block).getBytes(UTF_8));
    }
    assertThat(Arrays.mismatch(Scsi.readAll(disk), expected.array()))
        .as("the first wrong byte of disk %s", name)
        .isEqualTo(-1);
  }

  /** The reservation is write-exclusive, and belongs to another initiator port than this one. */
  static void assertReservedByAnother(Initiator disk) {
    assertThat(Scsi.holder(disk)).isEqualTo(RESERVATION_KEY);
    assertThatThrownBy(() -> disk.write(0, new byte[512]).join())
        .hasCauseInstanceOf(CommandFailedException.class);
  }
}
