package io.sarsen.cli.csi;

import static io.grpc.Status.Code.ALREADY_EXISTS;
import static io.grpc.Status.Code.FAILED_PRECONDITION;
import static io.grpc.Status.Code.INVALID_ARGUMENT;
import static io.grpc.Status.Code.NOT_FOUND;
import static io.grpc.Status.Code.RESOURCE_EXHAUSTED;
import static io.sarsen.cli.csi.Orchestrator.BLOCK;
import static io.sarsen.cli.csi.Orchestrator.assertFails;
import static io.sarsen.cli.csi.Orchestrator.claim;
import static io.sarsen.cli.csi.Orchestrator.from;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.csi.proto.ControllerModifyVolumeRequest;
import io.sarsen.csi.proto.CreateVolumeGroupSnapshotRequest;
import io.sarsen.csi.proto.CreateVolumeGroupSnapshotResponse;
import io.sarsen.csi.proto.DeleteVolumeGroupSnapshotRequest;
import io.sarsen.csi.proto.GetCapacityRequest;
import io.sarsen.csi.proto.GetCapacityResponse;
import io.sarsen.csi.proto.Snapshot;
import io.sarsen.csi.proto.VolumeGroupSnapshot;
import io.sarsen.csi.volumes.Publication;
import io.sarsen.domain.access.Credentials;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.iscsi.initiator.LoginOptions;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The controller's calls, against a real server. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Tag("slow")
class ControllerTest {

  private Site site;
  private Orchestrator one;
  private Orchestrator two;

  @BeforeAll
  void start(@TempDir Path folder) throws IOException {
    site = new Site(folder, "--emulate", "hdd", "--device-size", "1G");
    one = site.node("one");
    two = site.node("two");
  }

  @AfterAll
  void stop() throws Exception {
    site.close();
  }

  @Test
  void aClassIsAContractThatCanBeChangedAndARefusalSaysWhatFits() {
    String id =
        one.create(
            claim(
                "db",
                8,
                "iops=10",
                "latency=3s",
                "checksums=false",
                "csi.storage.k8s.io/pvc/name=db"));
    assertThat(site.server.json("disk show db").at("/contract/iops").asInt()).isEqualTo(10);

    one.call(
        ControllerModifyVolumeRequest.newBuilder()
            .setVolumeId(id)
            .putMutableParameters("iops", "12"));

    JsonNode disk = site.server.json("disk show db");
    assertThat(disk.at("/contract/iops").asInt()).isEqualTo(12);
    assertThat(disk.at("/contract/latencyMs").asInt()).isEqualTo(3000);
    assertThat(disk.get("checksums").asBoolean()).isFalse();
    assertFails(RESOURCE_EXHAUSTED, () -> one.create(claim("greedy", 8, "iops=100k")))
        .containsPattern("--iops \\d");
    assertFails(
        RESOURCE_EXHAUSTED,
        () ->
            one.call(
                ControllerModifyVolumeRequest.newBuilder()
                    .setVolumeId(id)
                    .putMutableParameters("iops", "100k")));
    assertFails(
        INVALID_ARGUMENT,
        () ->
            one.call(
                ControllerModifyVolumeRequest.newBuilder()
                    .setVolumeId(id)
                    .putMutableParameters("width", "2")));
    one.delete(id);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "iops=many",
        "latency=5",
        "thin=yes",
        "open=true",
        "chap-secret-file=/etc/passwd",
        "Iops=5",
        "copies=9"
      })
  void aWrongParameterCreatesNothing(String parameter) {
    assertFails(INVALID_ARGUMENT, () -> one.create(claim("wrong", 8, parameter)));

    assertThat(site.disks()).doesNotContain("wrong");
  }

  @Test
  void repeatedCallsGiveOneVolumeAlsoFromTwoDriversAtOnce() {
    site.server.json("disk create taken --size 1M");
    List<CompletableFuture<String>> calls =
        Stream.of(one, one, two)
            .map(
                driver ->
                    CompletableFuture.supplyAsync(
                        () -> createWhenFree(driver, "taken"), Thread::startVirtualThread))
            .toList();

    Set<String> ids = calls.stream().map(CompletableFuture::join).collect(Collectors.toSet());

    assertThat(ids).hasSize(1);
    assertFails(ALREADY_EXISTS, () -> one.create(claim("taken", 16)));
    assertFails(ALREADY_EXISTS, () -> one.create(claim("taken", 8, "iops=1")));
    one.delete(ids.iterator().next());
    one.delete(ids.iterator().next());
    one.delete(site.server.json("disk show taken").get("naa").asText());
    assertThat(site.disks()).filteredOn(name -> name.startsWith("taken")).containsExactly("taken");
  }

  @Test
  void aNodeGetsInWithItsOwnSecretAloneAndIsCutOffBeforeTheNextGetsIn() throws Exception {
    String id = one.create(claim("vm", 8));
    LoginOptions first = site.server.login("vm").as(Publication.initiatorOf("one"));
    assertThatThrownBy(() -> site.server.connect(first)).as("before it is published").isNotNull();
    one.letIn(id, BLOCK);
    Credentials own = Site.setSecret(site.client(), "vm", "one");

    try (Initiator session = site.server.connect(first.withChap(own))) {
      session.write(0, Scsi.noise(1, 4096)).join();
      assertThatThrownBy(
              () -> site.server.connect(first.as(Publication.initiatorOf("two")).withChap(own)))
          .isNotNull();
      assertFails(FAILED_PRECONDITION, () -> two.letIn(id, BLOCK)).contains("node one");
      assertFails(FAILED_PRECONDITION, () -> two.delete(id));
      one.letIn(id, BLOCK);
      assertThat(two.status(id).getPublishedNodeIdsList()).containsExactly("one");

      one.cutOff(id);

      assertThat(site.server.json("disk show vm").get("sessions")).isEmpty();
      assertThatThrownBy(() -> session.write(0, Scsi.noise(2, 4096)).join()).isNotNull();
    }
    one.letIn(id, BLOCK);
    assertThatThrownBy(() -> site.server.connect(first.withChap(own)))
        .as("the secret of an earlier publication")
        .isNotNull();
    one.cutOff(id);
    one.delete(id);
  }

  @Test
  void aSnapshotOutlivesItsVolumeWhichGivesUpItsPromiseAndItsName() {
    String id = one.create(claim("old", 8, "iops=2", "snapshot-every=1h"));
    String snapshot = one.snapshot(id, "nightly");
    assertThat(one.snapshot(id, "nightly")).isEqualTo(snapshot);

    one.delete(id);

    assertThat(site.server.json("disk show deleted-" + id).get("reservedShare").asDouble())
        .isZero();
    assertFails(NOT_FOUND, () -> one.status(id));
    String restored = one.create(from(snapshot, claim("old", 16, "thin=true")));
    assertFails(FAILED_PRECONDITION, () -> one.deleteSnapshot(snapshot));
    one.delete(restored);
    one.deleteSnapshot(snapshot);
    assertThat(site.disks()).doesNotContain("old", "deleted-" + id);
  }

  @Test
  void aVolumeCanBeDeletedBeforeItsCloneAndNothingIsLeft() {
    String source = one.create(claim("source", 8));
    String clone = one.create(from(source, claim("clone", 8, "thin=true")));

    one.delete(source);
    assertThat(one.status(clone).getVolumeCondition().getAbnormal()).isFalse();
    one.delete(clone);

    assertThat(site.disks()).doesNotContain("source", "clone", "deleted-" + source);
  }

  @Test
  void aGroupIsTakenAndDeletedAsAWhole() {
    List<String> ids = List.of(one.create(claim("data", 8)), one.create(claim("wal", 8)));
    var request =
        CreateVolumeGroupSnapshotRequest.newBuilder().setName("both").addAllSourceVolumeIds(ids);

    VolumeGroupSnapshot group =
        one.call(request, CreateVolumeGroupSnapshotResponse.getDefaultInstance())
            .getGroupSnapshot();

    assertThat(group.getSnapshotsList())
        .extracting(Snapshot::getSourceVolumeId)
        .containsExactlyInAnyOrderElementsOf(ids);
    assertThat(site.server.json("snapshot list data").at("/0/group").toString())
        .contains("wal@" + group.getGroupSnapshotId());
    assertThat(
            two.call(request, CreateVolumeGroupSnapshotResponse.getDefaultInstance())
                .getGroupSnapshot())
        .isEqualTo(group);
    assertFails(INVALID_ARGUMENT, () -> one.deleteSnapshot(group.getSnapshots(0).getSnapshotId()));
    ids.forEach(one::delete);
    one.call(
        DeleteVolumeGroupSnapshotRequest.newBuilder()
            .setGroupSnapshotId(group.getGroupSnapshotId()));
    assertThat(site.disks()).noneMatch(name -> ids.stream().anyMatch(name::endsWith));
  }

  @Test
  void aBrokenPromiseShowsInTheCondition() throws Exception {
    String id = one.create(claim("late", 8, "iops=5", "latency=3s"));
    one.letIn(id, BLOCK);
    LoginOptions login =
        site.server
            .login("late")
            .as(Publication.initiatorOf("one"))
            .withChap(Site.setSecret(site.client(), "late", "one"));
    assertThat(one.status(id).getVolumeCondition().getAbnormal()).isFalse();

    try (Initiator session = site.server.connect(login)) {
      String pid = String.valueOf(site.server.pid());
      // A request must be inside the server while that stands still for longer than the latency.
      await()
          .atMost(Duration.ofMinutes(2))
          .until(
              () -> {
                List<CompletableFuture<?>> writes = new ArrayList<>();
                IntStream.range(0, 12)
                    .forEach(i -> writes.add(session.write(i * 524_288L, Scsi.noise(i, 512))));
                writes.getFirst().join();
                Run.program("sh", "-c", "kill -STOP $0; sleep 3.5; kill -CONT $0", pid).succeeded();
                writes.forEach(CompletableFuture::join);
                return one.status(id).getVolumeCondition().getAbnormal();
              });
    }

    assertThat(one.status(id).getVolumeCondition().getMessage()).contains("promise is broken");
    one.cutOff(id);
    one.delete(id);
  }

  @Test
  void capacityIsWhatThePoolsAndTheQuotaLeave() {
    long free = site.server.json("pool show default").get("freeBytes").asLong();
    assertThat(capacity()).isEqualTo(Math.min(free, 3L << 30));

    site.server.json("tenant set k8s --quota-size 100MiB");
    long left = capacity();
    site.server.json("tenant set k8s --quota-size 3GiB");

    assertThat(left).isBetween(1L, 100L << 20);
  }

  private long capacity() {
    return one.call(GetCapacityRequest.newBuilder(), GetCapacityResponse.getDefaultInstance())
        .getAvailableCapacity();
  }

  /** The server has a second driver try again while the first is creating the disk. */
  private static String createWhenFree(Orchestrator driver, String name) {
    return await()
        .atMost(Duration.ofMinutes(1))
        .ignoreExceptionsMatching(e -> e.getMessage().startsWith("ABORTED"))
        .until(() -> driver.create(claim(name, 8)), id -> !id.isEmpty());
  }
}
