package io.sarsen.bench;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.time.Clock;
import java.time.Instant;
import java.util.Arrays;
import java.util.stream.Stream;
import org.jspecify.annotations.NullMarked;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The rules of docs/architecture.md. They live here because this module sees all the others. */
class ArchitectureTest {

  private static final JavaClasses SOURCE =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .withImportOption(location -> !location.contains("jmh_generated"))
          .importPackages("io.sarsen");

  private static final String[] PURE = {
    "io.sarsen.scheduler..", "io.sarsen.admission..", "io.sarsen.planner.."
  };

  @ParameterizedTest(name = "{0} may use: {1}")
  @CsvSource({
    "scheduler, ''",
    "admission, scheduler",
    "storage, scheduler",
    "gateway, scheduler storage",
    "planner, scheduler admission",
    "manager, scheduler admission planner",
    "gateway.disk, scheduler storage",
  })
  void aPartUsesOnlyWhatLiesBelowIt(String part, String below) {
    String[] allowed =
        Stream.concat(Stream.of(part), Arrays.stream(below.split(" ")).filter(n -> !n.isEmpty()))
            .map(name -> "io.sarsen." + name + "..")
            .toArray(String[]::new);
    DescribedPredicate<JavaClass> others =
        resideInAPackage("io.sarsen..").and(JavaClass.Predicates.resideOutsideOfPackages(allowed));
    noClasses()
        .that()
        .resideInAPackage(allowed[0])
        .should()
        .dependOnClassesThat(others)
        .check(SOURCE);
  }

  @Test
  void scsiKnowsNothingOfItsTransport() {
    noClasses()
        .that()
        .resideInAPackage("io.sarsen.gateway.scsi..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("io.sarsen.gateway.iscsi..")
        .check(SOURCE);
  }

  @Test
  void packagesFormNoCycles() {
    slices().matching("io.sarsen.(**)").should().beFreeOfCycles().check(SOURCE);
  }

  @Test
  void thePureModulesOwnNoThreadOrSocket() {
    noClasses()
        .that()
        .resideInAnyPackage(PURE)
        .should()
        .dependOnClassesThat()
        .haveNameMatching(
            "java\\.lang\\.Thread|java\\.util\\.Timer|java\\.net\\..*Socket|io\\.netty\\..*"
                + "|java\\.util\\.concurrent\\.(.*Executor.*|ForkJoin.*|CompletableFuture)")
        .check(SOURCE);
  }

  @Test
  void thePureModulesReadNoClock() {
    noClasses()
        .that()
        .resideInAnyPackage(PURE)
        .should()
        .callMethod(System.class, "nanoTime")
        .orShould()
        .callMethod(System.class, "currentTimeMillis")
        .orShould()
        .callMethod(Instant.class, "now")
        .orShould()
        .dependOnClassesThat()
        .belongToAnyOf(Clock.class)
        .check(SOURCE);
  }

  @Test
  void everyPackageIsNullMarked() {
    assertThat(SOURCE.stream().map(JavaClass::getPackage).distinct())
        .isNotEmpty()
        .allMatch(found -> found.isAnnotatedWith(NullMarked.class), "is @NullMarked");
  }
}
