package io.sarsen.manager.history;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import net.openhft.chronicle.hash.VanillaGlobalMutableState;
import net.openhft.chronicle.values.Values;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ChronicleHistoryStoreTest {

  @TempDir Path folder;

  @Test
  void whatWasSavedOutlivesTwoRestarts() throws IOException {
    byte[] large = new byte[300_000];
    new Random(1).nextBytes(large);
    try (HistoryStore store = store()) {
      assertThat(store.load()).isEmpty();
      store.save(Map.of("a", new byte[] {1}, "b", new byte[] {2}), Set.of());
      store.save(Map.of("a", large), Set.of("b"));
    }

    for (int restart = 0; restart < 2; restart++) {
      try (HistoryStore store = store()) {
        Map<String, byte[]> found = store.load();
        assertThat(found).containsOnlyKeys("a");
        assertThat(found.get("a")).isEqualTo(large);
      }
    }
    assertThat(Files.getPosixFilePermissions(file()))
        .isEqualTo(PosixFilePermissions.fromString("rw-------"));
  }

  @Test
  void aMapThatWasNeverClosedIsRead() throws IOException {
    Path copy = folder.resolve("copy");
    try (HistoryStore store = store()) {
      store.save(Map.of("a", new byte[] {1}), Set.of());
      Files.copy(file(), copy);
    }

    try (HistoryStore store = new ChronicleHistoryStore(copy)) {
      assertThat(store.load()).containsOnlyKeys("a");
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 100, 100_000})
  void aDamagedFileCostsOnlyWhatWasInIt(int bytes) throws IOException {
    byte[] noise = new byte[bytes];
    new Random(bytes).nextBytes(noise);
    Files.write(file(), noise);

    try (HistoryStore store = store()) {
      assertThat(store.load()).isEmpty();
      store.save(Map.of("a", new byte[] {1}), Set.of());
    }
    try (HistoryStore store = store()) {
      assertThat(store.load()).containsOnlyKeys("a");
    }
  }

  @Test
  void withNothingToKeepThereIsNoFile() {
    try (HistoryStore store = store()) {
      store.load();
      store.save(Map.of(), Set.of("gone"));
    }
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void theClassThatChronicleWouldCompileComesWithTheBuild() {
    Class<?> used = Values.nativeClassFor(VanillaGlobalMutableState.class);
    assertThat(used.getProtectionDomain().getCodeSource())
        .isEqualTo(ChronicleHistoryStore.class.getProtectionDomain().getCodeSource());
  }

  private HistoryStore store() {
    return new ChronicleHistoryStore(file());
  }

  private Path file() {
    return folder.resolve("measurements.map");
  }
}
