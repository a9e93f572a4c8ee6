package io.sarsen.manager.catalog;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;
import org.sqlite.SQLiteJDBCLoader;

/**
 * Loads SQLite's native code. The driver unpacks it and deletes it only at an orderly exit, so
 * every killed server would leave a megabyte in the temporary folder.
 */
final class SqliteLibrary {

  private static final String FOLDER_PROPERTY = "org.sqlite.tmpdir";

  private SqliteLibrary() {}

  static void load() {
    try {
      String parent = System.getProperty(FOLDER_PROPERTY, System.getProperty("java.io.tmpdir"));
      Path folder = Files.createTempDirectory(Path.of(parent), "sarsen-sqlite");
      System.setProperty(FOLDER_PROPERTY, folder.toString());
      SQLiteJDBCLoader.initialize();
      System.clearProperty(FOLDER_PROPERTY);
      try (Stream<Path> files = Files.list(folder)) {
        for (Path file : files.toList()) {
          Files.delete(file);
        }
      }
      Files.delete(folder);
    } catch (Exception e) {
      // If the library really cannot be loaded, opening the catalog says so.
      LoggerFactory.getLogger(SqliteLibrary.class).warn("Unpacking SQLite: {}", e.toString());
    }
  }
}
