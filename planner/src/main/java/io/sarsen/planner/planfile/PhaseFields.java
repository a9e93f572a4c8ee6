package io.sarsen.planner.planfile;

import io.sarsen.admission.shortterm.Phasing;
import io.sarsen.domain.units.Units;
import io.sarsen.planner.text.InputException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * Reads when workloads are on. A phase is named by a workload's {@code group} or, if it has none,
 * by the workload itself.
 */
final class PhaseFields {

  private static final int MAX_ALTERNATING = 256;

  /** A {@link Phasing} whose correlations are still being gathered. */
  private record Phase(boolean synchronous, double on, double off, Map<String, Double> onAtStart) {
    double duty() {
      return on / (on + off);
    }
  }

  private final Map<String, Phase> phases = new LinkedHashMap<>();
  private final Map<String, String> phaseOfWorkload = new HashMap<>();
  private final Map<String, Phasing> built = new HashMap<>();

  PhaseFields(List<Fields> workloads, List<Value> alternations) {
    workloads.forEach(this::declare);
    alternations.forEach(this::alternate);
    workloads.stream().filter(fields -> fields.has("onAtStart")).forEach(this::correlate);
    // Two streams overlap for the same time, so p(i, j) and their duty cycles imply p(j, i).
    phases.forEach(this::addReverseCorrelations);
  }

  private void addReverseCorrelations(String name, Phase phase) {
    for (Map.Entry<String, Double> given : Map.copyOf(phase.onAtStart()).entrySet()) {
      Phase other = phase(given.getKey());
      other
          .onAtStart()
          .putIfAbsent(name, Math.min(1, given.getValue() * phase.duty() / other.duty()));
    }
  }

  Phasing of(Fields workload) {
    Phase phase = phase(nameOf(workload));
    return built.computeIfAbsent(
        nameOf(workload),
        name -> new Phasing(name, phase.synchronous(), phase.on(), phase.off(), phase.onAtStart()));
  }

  private void declare(Fields fields) {
    fields.needs("onTime", "offTime");
    fields.needs("offTime", "onTime");
    fields.needs("group", "onTime");
    fields.needs("onAtStart", "onTime");
    double on = fields.get("onTime", Scalars::positiveSeconds, 1.0);
    double off = fields.get("offTime", Scalars::seconds, 0.0);
    String name = nameOf(fields);
    phaseOfWorkload.put(fields.required("name").name(), name);
    Phase earlier =
        phases.putIfAbsent(name, new Phase(fields.has("group"), on, off, new HashMap<>()));
    if (earlier != null
        && (earlier.synchronous() != fields.has("group")
            || earlier.on() != on
            || earlier.off() != off)) {
      throw fields
          .required("name")
          .error(
              "the workloads of group %s must all name it, and have the same onTime and offTime"
                  .formatted(InputException.quote(name)));
    }
  }

  private void alternate(Value turns) {
    if (!turns.isList() || turns.list().size() > MAX_ALTERNATING) {
      throw turns.error(
          "alternate must hold lists of up to %d groups, such as [[day, night]]"
              .formatted(MAX_ALTERNATING));
    }
    List<String> names = turns.list().stream().map(this::phased).distinct().toList();
    double duties = names.stream().mapToDouble(name -> phase(name).duty()).sum();
    if (duties > 1 + 1e-3) {
      throw turns.error(
          "these cannot alternate: together they are on for "
              + Units.percent(duties)
              + " of the time");
    }
    for (String name : names) {
      names.stream()
          .filter(other -> !other.equals(name))
          .forEach(other -> phase(name).onAtStart().put(other, 0.0));
    }
  }

  private void correlate(Fields fields) {
    for (Value.Entry entry : fields.required("onAtStart").entries()) {
      phase(nameOf(fields))
          .onAtStart()
          .put(phased(entry.key()), entry.value().as(Scalars::probability));
    }
  }

  /** The phase that a group's or a workload's name stands for. */
  private String phased(Value reference) {
    String typed = reference.name();
    String name = phases.containsKey(typed) ? typed : phaseOfWorkload.get(typed);
    if (name == null) {
      throw reference.error(
          "no group or workload is called "
              + InputException.quote(typed)
              + "."
              + Fields.suggestion(typed, phases.keySet()));
    }
    if (phase(name).off() == 0) {
      throw reference.error(
          InputException.quote(typed) + " is always on: give it onTime and offTime");
    }
    return name;
  }

  private Phase phase(String name) {
    return Objects.requireNonNull(phases.get(name));
  }

  private static String nameOf(Fields workload) {
    return workload.required(workload.has("group") ? "group" : "name").name();
  }
}
