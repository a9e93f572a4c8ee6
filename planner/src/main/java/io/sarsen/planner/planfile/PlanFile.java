package io.sarsen.planner.planfile;

import io.sarsen.admission.shortterm.Percentile;
import io.sarsen.planner.model.Device;
import io.sarsen.planner.model.Goals;
import io.sarsen.planner.model.Plan;
import io.sarsen.planner.model.Use;
import io.sarsen.planner.model.Workload;
import io.sarsen.planner.performance.RatedModel;
import io.sarsen.planner.performance.TableModel;
import io.sarsen.planner.text.InputException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.stream.Stream;

/**
 * A plan file, read and checked.
 *
 * @param files the file itself and the tables that it names
 */
public record PlanFile(Plan plan, List<Path> files) {

  private static final int VERSION = 1;
  private static final List<String> KEYS =
      List.of(
          "version",
          "headroom",
          "percentile",
          "maxCost",
          "costWeight",
          "supportCost",
          "devices",
          "workloads",
          "alternate",
          "assignment");

  /** Reads a plan. Tables are looked for beside it. */
  public static PlanFile read(Path file) {
    Value root = Value.read(file);
    root.requireVersion("plan files", VERSION);
    var top = new Fields(root, KEYS);
    var workloadNames = new NameTable("workload");
    List<Workload> workloads = workloads(top, workloadNames);
    boolean anyRequests = workloads.stream().anyMatch(workload -> workload.iops() > 0);
    var tables = new LinkedHashMap<Path, TableModel>();
    var devices = new ArrayList<Device>();
    var deviceNames = new NameTable("device");
    for (Value value : nonEmpty(top, "devices", Plan.MAX_DEVICE_CLASSES)) {
      Device device =
          DeviceFields.read(
              value, name -> tables.computeIfAbsent(file.resolveSibling(name), TableFile::read));
      if (anyRequests && device.performance().equals(RatedModel.UNRATED)) {
        throw value.error(
            InputException.quote(device.name())
                + " states no speed, and workloads have rates: give iops, bandwidth, disk or"
                + " table");
      }
      deviceNames.add(value, device.name(), device.supply());
      devices.add(device);
    }
    deviceNames.requireDistinct();
    workloadNames.requireDistinct();
    var plan =
        new Plan(devices, workloads, goals(top), assignment(top, workloadNames, deviceNames));
    return new PlanFile(plan, Stream.concat(Stream.of(file), tables.keySet().stream()).toList());
  }

  private static List<Workload> workloads(Fields top, NameTable names) {
    List<Value> values = nonEmpty(top, "workloads", Plan.MAX_INSTANCES);
    var entries = new ArrayList<Fields>();
    for (Value value : values) {
      var fields = new Fields(value, WorkloadFields.KEYS);
      names.add(value, fields.required("name").name(), Scalars.supply(fields, Use.MUST));
      entries.add(fields);
    }
    var phases = new PhaseFields(entries, top.list("alternate"));
    Percentile percentile = top.get("percentile", WorkloadFields::percentile, Percentile.P95);
    return entries.stream()
        .map(fields -> WorkloadFields.read(fields, phases.of(fields), percentile))
        .toList();
  }

  private static Goals goals(Fields top) {
    var support = new ArrayList<Goals.Support>();
    if (top.has("supportCost") && top.required("supportCost").isScalar()) {
      support.add(new Goals.Support(1, top.required("supportCost").as(Scalars::cost)));
    } else {
      for (Value value : top.list("supportCost")) {
        var item = new Fields(value, List.of("every", "cost"));
        support.add(
            new Goals.Support(
                item.get("every", Scalars::positiveCount, 1),
                item.required("cost").as(Scalars::cost)));
      }
    }
    return new Goals(
        top.get("headroom", Scalars::headroom, Goals.DEFAULT.headroom()),
        top.get("maxCost", Scalars::cost, Goals.DEFAULT.maxCost()),
        top.get("costWeight", Scalars::number, Goals.DEFAULT.costWeight()),
        support);
  }

  /** Takes the list that {@code plan solve} prints, or a mapping of workloads to devices. */
  private static Map<String, String> assignment(
      Fields top, NameTable workloads, NameTable devices) {
    var assignment = new LinkedHashMap<String, String>();
    BiConsumer<Value, Value> assign =
        (workload, device) -> {
          if (assignment.put(workloads.instance(workload), devices.instance(device)) != null) {
            throw workload.error(InputException.quote(workload.name()) + " is assigned twice");
          }
        };
    if (top.has("assignment") && !top.required("assignment").isList()) {
      top.required("assignment")
          .entries()
          .forEach(entry -> assign.accept(entry.key(), entry.value()));
    } else {
      for (Value value : top.list("assignment")) {
        var pair = new Fields(value, List.of("workload", "device"));
        assign.accept(pair.required("workload"), pair.required("device"));
      }
    }
    return assignment;
  }

  private static List<Value> nonEmpty(Fields top, String key, int max) {
    List<Value> values = top.required(key).list();
    if (values.isEmpty() || values.size() > max) {
      throw top.required(key)
          .error(
              "%s has %d entries, and must have from 1 to %d".formatted(key, values.size(), max));
    }
    return values;
  }
}
