package io.sarsen.manager.rebalancing;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.sarsen.catalog.Catalog;
import io.sarsen.catalog.control.RefusedException;
import io.sarsen.manager.api.RebalancingView;
import io.sarsen.manager.api.RebalancingView.Automatic;
import io.sarsen.manager.api.RebalancingView.Run;
import io.sarsen.planner.rebalance.Proposal;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The state of rebalancing, stored before it takes effect, so that a run outlives its manager.
 * {@link Rebalancing}'s monitor guards it.
 */
final class RebalancingStore {

  /** With the two below, this keeps the stored form under the 1 MiB of a ZooKeeper node. */
  private static final int MAX_STEPS = 2000;

  private static final int MAX_RUNS = 50;
  private static final int MAX_REASONS = 10;
  private static final int VERSION = 1;
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final Logger LOG = LoggerFactory.getLogger(RebalancingStore.class);

  /** With the id of the move that the first pending step began, or 0. */
  private record Stored(
      @JsonProperty("version") int version,
      @JsonProperty("view") RebalancingView view,
      @JsonProperty("moveId") long moveId) {}

  private final Catalog catalog;
  private volatile Stored stored;

  RebalancingStore(Catalog catalog) {
    this.catalog = catalog;
    stored = read(catalog.rebalancing());
  }

  RebalancingView view() {
    return stored.view();
  }

  long moveId() {
    return stored.moveId();
  }

  Optional<Run> running() {
    List<Run> runs = view().runs();
    return runs.isEmpty() ? Optional.empty() : Optional.of(runs.getLast()).filter(Run::running);
  }

  void setAutomatic(@Nullable Automatic automatic) {
    save(new RebalancingView(automatic, view().runs(), view().pending()), moveId());
  }

  Run begin(String trigger, List<String> reasons, List<Proposal.Step> steps, Instant now) {
    if (steps.size() > MAX_STEPS) {
      throw new RefusedException(
          "the plan has %d moves, and a run takes %d.".formatted(steps.size(), MAX_STEPS));
    }
    List<Run> runs = new ArrayList<>(view().runs());
    long id = runs.isEmpty() ? 1 : runs.getLast().id() + 1;
    List<String> kept = reasons.stream().limit(MAX_REASONS).toList();
    runs.add(new Run(id, now.toString(), trigger, kept, steps.size(), 0, Run.RUNNING, null));
    List<Run> latest = List.copyOf(runs.subList(Math.max(0, runs.size() - MAX_RUNS), runs.size()));
    save(new RebalancingView(view().automatic(), latest, steps), 0);
    LOG.info("Rebalancing run {} ({}) begins. {}", id, trigger, String.join(" ", reasons));
    return runs.getLast();
  }

  void stepBegun(long moveId) {
    save(view(), moveId);
  }

  void stepDone() {
    Run run = running().orElseThrow();
    List<Proposal.Step> rest = view().pending().stream().skip(1).toList();
    update(run.at(run.movesDone() + 1, rest.isEmpty() ? "done" : Run.RUNNING, null), rest);
  }

  /** Ends the run early: it has failed, or with no reason was cancelled. */
  void stop(@Nullable String failure) {
    Run run = running().orElseThrow();
    if (failure != null) {
      LOG.warn("Rebalancing run {} has failed. {}", run.id(), failure);
    }
    update(run.at(run.movesDone(), failure == null ? "cancelled" : "failed", failure), List.of());
  }

  private void update(Run latest, List<Proposal.Step> pending) {
    List<Run> runs = new ArrayList<>(view().runs());
    runs.set(runs.size() - 1, latest);
    save(new RebalancingView(view().automatic(), List.copyOf(runs), pending), 0);
  }

  private void save(RebalancingView view, long moveId) {
    Stored next = new Stored(VERSION, view, moveId);
    try {
      catalog.saveRebalancing(JSON.writeValueAsBytes(next));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    stored = next;
  }

  /** No disk depends on it, so one that cannot be read must not keep the server from starting. */
  private static Stored read(byte[] bytes) {
    try {
      if (bytes.length > 0) {
        Stored found = JSON.readValue(bytes, Stored.class);
        if (found.version() == VERSION) {
          return found;
        }
        LOG.warn(
            "The record of rebalancing has the unknown format {}, and starts anew",
            found.version());
      }
    } catch (IOException e) {
      LOG.warn("The record of rebalancing is damaged, and starts anew: {}", e.getMessage());
    }
    return new Stored(VERSION, new RebalancingView(null, List.of(), List.of()), 0);
  }
}
