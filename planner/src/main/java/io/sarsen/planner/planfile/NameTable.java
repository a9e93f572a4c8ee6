package io.sarsen.planner.planfile;

import io.sarsen.planner.model.Plan;
import io.sarsen.planner.model.Supply;
import io.sarsen.planner.text.InputException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The names of a plan's devices, or of its workloads, including each instance of a class. */
final class NameTable {

  private record Declared(Value where, Supply supply) {}

  private final String kind;
  private final Map<String, Declared> classes = new LinkedHashMap<>();
  private long instances;

  NameTable(String kind) {
    this.kind = kind;
  }

  void add(Value where, String name, Supply supply) {
    if (classes.put(name, new Declared(where, supply)) != null) {
      throw duplicate(where, name);
    }
    instances += supply.isUnlimited() ? 0 : supply.count();
    if (instances > Plan.MAX_INSTANCES) {
      throw where.error(
          "the plan has more than the limit of %d %ss".formatted(Plan.MAX_INSTANCES, kind));
    }
  }

  /** Refuses a name such as fs-1 beside a class fs that has an instance of that name. */
  void requireDistinct() {
    classes.forEach(
        (name, declared) -> {
          if (!declared.supply().numbered() && isNumberedInstance(name)) {
            throw duplicate(declared.where(), name);
          }
        });
  }

  /** The name in a YAML value, which must name one device or workload and not a whole class. */
  String instance(Value value) {
    String name = value.name();
    Declared declared = classes.get(name);
    if (isNumberedInstance(name) || (declared != null && !declared.supply().numbered())) {
      return name;
    }
    List<String> firsts =
        classes.entrySet().stream()
            .map(entry -> entry.getValue().supply().nameOf(entry.getKey(), 0))
            .toList();
    throw value.error(
        "no %s is called %s.%s"
            .formatted(kind, InputException.quote(name), Fields.suggestion(name, firsts)));
  }

  private boolean isNumberedInstance(String name) {
    String className = name.substring(0, Math.max(0, name.lastIndexOf('-')));
    Declared declared = classes.get(className);
    return declared != null && declared.supply().indexOf(className, name) >= 0;
  }

  private InputException duplicate(Value where, String name) {
    return where.error("two %ss are called %s".formatted(kind, InputException.quote(name)));
  }
}
