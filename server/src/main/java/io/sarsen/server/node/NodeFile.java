package io.sarsen.server.node;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.introspect.AnnotatedMember;
import com.fasterxml.jackson.databind.introspect.JacksonAnnotationIntrospector;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.server.folder.DataFolder;
import io.sarsen.storage.node.LiveEpochs;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What a node must know when it starts, without asking anyone: its pools, who has been fenced, and
 * which pools may have lost writes that were not flushed.
 */
public final class NodeFile {

  /**
   * The stored form.
   *
   * @param boot the machine's boot in which the pools were opened; null once they are flushed
   * @param interrupted pools that may have lost writes, until an admin accepts that
   */
  record State(
      @JsonProperty("version") int version,
      @JsonProperty("name") String name,
      @JsonProperty("roll") LiveEpochs liveEpochs,
      @JsonProperty("boot") @Nullable String boot,
      @JsonProperty("pools") List<PoolRecord> pools,
      @JsonProperty("doubted") Set<UUID> interrupted) {}

  /** A missing field is damage, unless it is one that may be left out when it is written. */
  private static final class RequiredFields extends JacksonAnnotationIntrospector {
    private static final long serialVersionUID = 1;

    @Override
    public Boolean hasRequiredMarker(AnnotatedMember field) {
      return !field.hasAnnotation(JsonInclude.class);
    }
  }

  private static final int VERSION = 1;
  private static final ObjectMapper JSON =
      new ObjectMapper().setAnnotationIntrospector(new RequiredFields());
  private static final Path BOOT_ID = Path.of("/proc/sys/kernel/random/boot_id");

  private final DataFolder folder;
  private final Path path;
  private final String name;
  private final Map<UUID, PoolRecord> pools = new LinkedHashMap<>();
  private final Set<UUID> interrupted = new HashSet<>();
  private LiveEpochs liveEpochs = LiveEpochs.EMPTY;
  private @Nullable String boot = bootId();

  /** Reads the folder's file, if it has one. Nothing is written yet. */
  public NodeFile(DataFolder folder, @Nullable String given, Supplier<String> defaultName)
      throws IOException {
    this.folder = folder;
    path = folder.node();
    if (!Files.exists(path)) {
      name = defaultName.get();
      return;
    }
    State state = read(path);
    if (given != null && !given.equals(state.name()) && !state.pools().isEmpty()) {
      throw new IllegalArgumentException(
          "%s belongs to node %s, not to %s. Give another --data."
              .formatted(folder.path(), state.name(), given));
    }
    name = requireNonNullElse(given, state.name());
    liveEpochs = state.liveEpochs();
    state.pools().forEach(pool -> pools.put(pool.id(), pool));
    interrupted.addAll(state.interrupted());
    if (state.boot() != null && !state.boot().equals(boot)) {
      interrupted.addAll(pools.keySet());
    }
  }

  public String name() {
    return name;
  }

  public synchronized LiveEpochs liveEpochs() {
    return liveEpochs;
  }

  public synchronized List<PoolRecord> pools() {
    return List.copyOf(pools.values());
  }

  synchronized boolean isInterrupted(PoolRecord pool) {
    return interrupted.contains(pool.id());
  }

  public synchronized void remember(LiveEpochs latest) throws IOException {
    liveEpochs = latest;
    save();
  }

  synchronized void remember(PoolRecord pool) {
    pools.put(pool.id(), pool);
    saveUnchecked();
  }

  synchronized void recordInterrupted(UUID pool) {
    if (interrupted.add(pool)) {
      try {
        save();
      } catch (IOException e) {
        // So that the next call tries again.
        interrupted.remove(pool);
        throw new UncheckedIOException(e);
      }
    }
  }

  synchronized void clearInterrupted(PoolRecord pool) {
    if (interrupted.remove(pool.id())) {
      saveUnchecked();
    }
  }

  synchronized void forget(PoolRecord pool) {
    pools.remove(pool.id());
    interrupted.remove(pool.id());
    saveUnchecked();
  }

  /** Records that every pool has been flushed and closed. */
  public synchronized void flushed() throws IOException {
    boot = null;
    if (!pools.isEmpty()) {
      save();
    }
  }

  private void saveUnchecked() {
    try {
      save();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void save() throws IOException {
    State state = new State(VERSION, name, liveEpochs, boot, pools(), interrupted);
    folder.write(path, JSON.writerWithDefaultPrettyPrinter().writeValueAsBytes(state));
  }

  private static State read(Path path) throws IOException {
    byte[] bytes = Files.readAllBytes(path);
    try {
      JsonNode tree = JSON.readTree(bytes);
      if (tree.path("version").asInt() > VERSION) {
        throw new IllegalArgumentException(path + " was written by a newer version of Sarsen.");
      }
      return JSON.readValue(bytes, State.class);
    } catch (IOException e) {
      throw new IllegalArgumentException(
          path + " is damaged. Remove it, and a manager will tell the node what it held.");
    }
  }

  /**
   * Identifies this boot of the machine. Where the system does not tell, every start counts as a
   * new boot.
   */
  public static String bootId() {
    try {
      return Files.readString(BOOT_ID).strip();
    } catch (IOException e) {
      return UUID.randomUUID().toString();
    }
  }
}
