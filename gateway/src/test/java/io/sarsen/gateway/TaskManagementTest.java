package io.sarsen.gateway;

import static io.sarsen.gateway.Cdbs.GOOD;
import static io.sarsen.gateway.Cdbs.RESERVE_6;
import static io.sarsen.gateway.Cdbs.TASK_ABORTED;
import static io.sarsen.gateway.Cdbs.TEST_UNIT_READY;
import static io.sarsen.gateway.Cdbs.filled;
import static io.sarsen.gateway.Cdbs.read;
import static io.sarsen.gateway.Cdbs.write;
import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.iscsi.pdu.Flag;
import io.sarsen.iscsi.pdu.Header;
import io.sarsen.iscsi.pdu.TaskFunction;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TaskManagementTest extends PortalFixture {

  @Test
  void aStarvedCommandIsAbortedAtOnceAndGetsNoStatus() throws IOException {
    RawClient client = login(HOST_A);
    volume.starve();
    int tag = client.startOut(write(0, 1), filled(1, 512));
    assertThat(client.manage(TaskFunction.ABORT_TASK, tag))
        .isEqualTo(TaskFunction.FUNCTION_COMPLETE);
    volume.resume();
    client.expectSilence();
    assertThat(volume.content(0, 512)).containsOnly(0);
    assertThat(client.manage(TaskFunction.ABORT_TASK, tag))
        .isEqualTo(TaskFunction.TASK_DOES_NOT_EXIST);
  }

  @ParameterizedTest
  @ValueSource(
      ints = {
        TaskFunction.ABORT_TASK,
        TaskFunction.ABORT_TASK_SET,
        TaskFunction.LOGICAL_UNIT_RESET
      })
  void anAbortIsAnsweredOnlyOnceThePoolHasLetGo(int function) throws IOException {
    RawClient client = login(HOST_A);
    volume.stall();
    client.startManagement(function, client.startOut(write(0, 1), filled(1, 512)));
    client.expectSilence();
    volume.resume();
    assertThat(client.managementResponse()).isEqualTo(TaskFunction.FUNCTION_COMPLETE);
    client.expectSilence();
  }

  @Test
  void dataThatComesAfterAnAbortIsLetGoBy() throws IOException {
    RawClient client = login(HOST_A);
    int tag = client.command(Flag.WRITE | Flag.FINAL, write(0, 1), 512, new byte[0]);
    Pdu r2t = client.receive();
    assertThat(client.manage(TaskFunction.ABORT_TASK, tag))
        .isEqualTo(TaskFunction.FUNCTION_COMPLETE);
    client.supply(r2t, filled(1, 512));
    client.expectSilence();
    assertThat(volume.seen()).isEmpty();
  }

  @Test
  void aResetEndsOthersCommandsWithAStatusAndThenAUnitAttention() throws IOException {
    RawClient resetter = login(HOST_A);
    RawClient other = login(HOST_B);
    assertThat(other.run(RESERVE_6).status()).isEqualTo(GOOD);
    volume.starve();
    int tag = other.startIn(read(0, 1), 512);
    awaitHeld(1);
    assertThat(resetter.manage(TaskFunction.LOGICAL_UNIT_RESET, Header.NO_TAG)).isZero();
    assertThat(other.answer(tag).status()).isEqualTo(TASK_ABORTED);
    for (RawClient client : List.of(resetter, other)) {
      assertThat(client.run(TEST_UNIT_READY).sense()).isEqualTo(0x62903);
      assertThat(client.run(TEST_UNIT_READY).status()).isEqualTo(GOOD);
    }
  }

  @Test
  void aColdResetClosesThisDisksSessionsOnly() throws IOException {
    export(describe("other"), 0);
    RawClient bystander = connect().login(HOST_A, iqn("other"));
    RawClient other = login(HOST_B);
    RawClient resetter = login(HOST_A);
    assertThat(resetter.manage(TaskFunction.TARGET_COLD_RESET, Header.NO_TAG)).isZero();
    assertThat(resetter.awaitClose()).isZero();
    assertThat(other.awaitClose()).isZero();
    assertThat(bystander.run(TEST_UNIT_READY).status()).isEqualTo(GOOD);
  }

  @Test
  void whatCannotBeDoneSaysWhy() throws IOException {
    RawClient client = login(HOST_A);
    assertThat(client.manage(TaskFunction.TASK_REASSIGN, 1))
        .isEqualTo(TaskFunction.REASSIGNMENT_NOT_SUPPORTED);
    assertThat(client.manage(3, Header.NO_TAG)).isEqualTo(TaskFunction.FUNCTION_NOT_SUPPORTED);
    client.lun = 1L << 48;
    assertThat(client.manage(TaskFunction.LOGICAL_UNIT_RESET, Header.NO_TAG))
        .isEqualTo(TaskFunction.LUN_DOES_NOT_EXIST);
  }
}
