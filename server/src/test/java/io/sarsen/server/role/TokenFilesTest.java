package io.sarsen.server.role;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sarsen.server.folder.DataFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TokenFilesTest {

  @TempDir Path path;

  @Test
  void aFolderWithOnlyAnAdminTokenGainsAReadOnlyOneThatLastsUntilItIsDeleted() throws IOException {
    var folder = new DataFolder(path);
    Files.writeString(folder.token(), "admin\n");

    TokenFiles.load(folder);
    String first = Files.readString(folder.readOnlyToken());
    TokenFiles.load(folder);
    assertThat(folder.readOnlyToken()).hasContent(first);
    assertThat(Files.getPosixFilePermissions(folder.readOnlyToken()))
        .isEqualTo(PosixFilePermissions.fromString("rw-------"));

    Files.delete(folder.readOnlyToken());
    TokenFiles.load(folder);
    assertThat(folder.readOnlyToken()).content().isNotBlank().isNotEqualTo(first);
    assertThat(folder.token()).hasContent("admin");
  }

  @Test
  void theAdminTokenCannotBeTheReadOnlyOneToo() throws IOException {
    var folder = new DataFolder(path);
    Files.writeString(folder.token(), "same\n");
    Files.writeString(folder.readOnlyToken(), "same");

    assertThatThrownBy(() -> TokenFiles.load(folder)).hasMessageContaining("holds the admin token");
  }
}
