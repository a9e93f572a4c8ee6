package io.sarsen.manager.catalog;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sarsen.catalog.Catalog;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.Statement;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SqliteCatalogTest extends CatalogContract {

  @TempDir Path folder;

  @Override
  protected Catalog open() throws IOException {
    return SqliteCatalog.open(folder.resolve("an odd?name%20#.db"));
  }

  @Test
  void everyFileIsForItsOwnerAlone() throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      assertThat(files.toList())
          .hasSize(3)
          .allSatisfy(
              file ->
                  assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
                      .isEqualTo("rw-------"));
    }
  }

  @Test
  void aNewerFormatIsRefused() throws Exception {
    Path file = folder.resolve("newer.db");
    try (Connection newer = DriverManager.getConnection("jdbc:sqlite:" + file);
        Statement statement = newer.createStatement()) {
      statement.execute("PRAGMA user_version = 4");
    }

    assertThatThrownBy(() -> SqliteCatalog.open(file))
        .isInstanceOf(IOException.class)
        .hasMessageContaining("it has format 4");
  }

  @Test
  void aFileThatIsNoCatalogIsRefusedAndLeftAlone() throws IOException {
    String text = "not a database ".repeat(100);
    Path file = Files.writeString(folder.resolve("text.db"), text);

    assertThatThrownBy(() -> SqliteCatalog.open(file))
        .isInstanceOf(IOException.class)
        .hasMessageContaining("text.db");
    assertThat(file).hasContent(text);
  }
}
