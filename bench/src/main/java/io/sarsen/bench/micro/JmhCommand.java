package io.sarsen.bench.micro;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.CommandLineOptionException;
import org.openjdk.jmh.runner.options.CommandLineOptions;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import picocli.CommandLine.Command;
import picocli.CommandLine.Unmatched;

/** {@code bench/run jmh}. */
@Command(
    name = "jmh",
    description = {
      "Time the scheduler, the PDU codec, admission and a request over loopback, with what each"
          + " allocates. Arguments go to JMH."
    })
public final class JmhCommand implements Callable<Integer> {

  @Unmatched List<String> arguments = new ArrayList<>();

  @Override
  public Integer call() throws CommandLineOptionException, RunnerException {
    new Runner(
            new OptionsBuilder()
                .parent(new CommandLineOptions(arguments.toArray(String[]::new)))
                .addProfiler(GCProfiler.class)
                .shouldFailOnError(true)
                .build())
        .run();
    return 0;
  }
}
