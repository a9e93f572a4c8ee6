package io.sarsen.cli.compatibility;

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
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;

/** A released version, and the files that it wrote. Their README has the details. */
enum Release {
  V0_1_0("0.1.0"),
  V0_2_0("0.2.0");

  static final Credentials CHAP = new Credentials("host", "the hosts secret");
  static final Credentials MUTUAL_CHAP = new Credentials("target", "the targets secret");
  static final long RESERVATION_KEY = 0x5a25e2;

  private final String version;

  Release(String version) {
    this.version = version;
  }

  Path file(String name) {
    return Run.ROOT.resolve("cli/src/test/resources/release-" + version).resolve(name);
  }

  /** An id, a time or a measurement that differs between the releases' files. */
  JsonNode expected(String key) {
    try {
      return new ObjectMapper().readTree(file("expected.json").toFile()).required(key);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The object has the fields that {@link #expected} has under the key, and may have more. */
  void assertExpected(JsonNode actual, String key) {
    assertHas(actual, expected(key).toString());
  }

  Path unpack(String archive, Path folder) throws IOException {
    try (ZipInputStream zip = new ZipInputStream(Files.newInputStream(file(archive)))) {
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
    Content.of(name, mebibytes).assertOn(disk, name);
  }

  /** The reservation is write-exclusive, and belongs to another initiator port than this one. */
  static void assertReservedByAnother(Initiator disk) {
    assertThat(Scsi.holder(disk)).isEqualTo(RESERVATION_KEY);
    assertThatThrownBy(() -> disk.write(0, new byte[512]).join())
        .hasCauseInstanceOf(CommandFailedException.class);
  }
}
