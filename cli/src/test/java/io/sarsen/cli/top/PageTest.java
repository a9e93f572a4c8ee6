package io.sarsen.cli.top;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sarsen.cli.harness.Http;
import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.iscsi.initiator.Initiator;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The web page of a real server, in a real browser. */
@Tag("slow")
class PageTest {

  @TempDir static Path folder;
  @AutoClose static ServerProcess server;
  @AutoClose static Browser browser;

  @BeforeAll
  static void start() throws Exception {
    Run.assumeInstalled("chromium", "chromedriver");
    server = ServerProcess.start(folder.resolve("data"));
    server.run("pool create other --device-size 1GiB --device", folder.resolve("o")).succeeded();
    // A capacity that is set does not drift between a trial and the next.
    server.run("pool calibrate other --iops 5000").succeeded();
    server.run("disk create db --size 4MiB --iops 10 --latency 30s --pool default").succeeded();
    browser = new Browser(folder.resolve("profile"));
  }

  @AfterEach
  void thePageLoggedNoErrorAndBrokeNoPolicy() {
    assertThat(browser.complaints()).isEmpty();
  }

  @Test
  void nothingIsShownUntilTheTokenIsGiven() throws Exception {
    browser.open(server.adminUrl());
    browser.awaitText("#sign-in", "Sign in");
    browser.type("token", "wrong\n");
    browser.awaitText("#sign-in", "does not accept");
    assertThat(browser.find("#disks").getDomProperty("textContent")).isEmpty();

    browser.type("token", Http.token(server) + "\n");
    browser.awaitText("#disks", "db");
    assertThat(browser.address()).isEqualTo(server.adminUrl() + "/");

    browser.find("#sign-out").click();
    browser.awaitText("#sign-in", "Sign in");
    assertThat(browser.run("return sessionStorage.length")).isEqualTo(0L);
  }

  @Test
  void aLinkSignsInOnceAndHoldsNoToken() throws Exception {
    String link = signIn();
    assertThat(link).doesNotContain(Http.token(server));
    assertThat(browser.address()).isEqualTo(server.adminUrl() + "/");

    browser.open(link);
    browser.awaitText("#sign-in", "has been used");
  }

  @Test
  void aViewerSeesTheFiguresAndIsOfferedNoChange() throws Exception {
    browser.open(server.run("dashboard --read-only").succeeded().out().strip());
    browser.awaitText("#disks", "db");
    browser.awaitText("header", "Read-only");

    assertThat(browser.find("#trial").isDisplayed()).isFalse();
    assertThat(browser.run("return sessionStorage.getItem('sarsen.token')"))
        .isEqualTo(Http.readOnlyToken(server));

    browser.find("#sign-out").click();
    browser.type("token", Http.token(server) + "\n");
    browser.awaitText("#trial", "Try a contract");
    assertThat(browser.find("#read-only").isDisplayed()).isFalse();
  }

  @Test
  void figuresPlotsAndMovesFollowTheServer() throws Exception {
    signIn();
    browser.awaitText("#pools", "default", "other", "Deterministic", "more like db");
    browser.find("#filter").sendKeys("db");
    browser.run("document.querySelector('#disks button').click()");

    try (Initiator disk = server.connect("db")) {
      disk.read(0, 4096).join();
    }
    browser.awaitText("#disks", "10 IOPS, 99% within 30s", "kept", "0 of 1 in contract were late");
    browser.awaitText("#latency-plot .u-series:last-child", "promise", "30s");

    server.run("disk move db --to other --wait").succeeded();
    browser.awaitText("#moves", "db", "default → other", "done");

    server.run("disk create later --size 1MiB --pool default").succeeded();
    server.run("disk move later --to other --wait").succeeded();
    browser.awaitText("#moves .move:first-child", "later", "done");
    server.run("disk delete later --yes").succeeded();
  }

  @Test
  void theChosenDisksSnapshotsAreListed() throws Exception {
    server.json("disk create saved --size 1MiB --pool default");
    server.json("snapshot create saved@monday --reserve 2MiB");
    signIn();
    browser.find("#filter").sendKeys("saved");
    browser.awaitText("#disks", "saved", "1 snapshot");
    browser.run("document.querySelector('#disks button').click()");

    browser.awaitText("#snapshots", "monday", "ready", "2MiB");
    server.run("disk delete saved --yes").succeeded();
  }

  @Test
  void aRefusedContractLeadsToOneThatFitsAndOnlyThenToADisk() throws Exception {
    signIn();
    browser.type("disk", "tried");
    browser.type("size", "0.125");
    browser.find("[name=pool]").sendKeys("other");
    browser.type("iops", "90000000\n");
    browser.awaitText("#verdict", "Refused");
    assertThat(browser.find("#create").isEnabled()).isFalse();
    browser.find("#alternatives button").click();
    browser.awaitText("#verdict", "would be admitted");
    server.run("disk show tried").failed(2, "tried");
    browser.find("#create").click();

    browser.awaitText("#disks", "tried");
    assertThat(server.run("disk show tried").out()).contains("128MiB", " IOPS");
    server.run("disk delete tried --yes").succeeded();
  }

  @Test
  void aCopyThatIsLostShowsWithTheReasonThatNoOtherIsMade() throws Exception {
    Path device = folder.resolve("lost");
    server.json("pool create lost --device-size 64M --device", device);
    server.json("disk create three --size 1MiB --copies 3 --replace-after 1s");
    signIn();
    browser.awaitText("#disks", "3 copies in sync");

    Files.delete(device);

    browser.awaitText("#disks", "degraded", "lost: stale", "No new copy: three needs more pools");
    server.json("disk delete three --yes");
    server.json("pool forget lost --yes");
  }

  @Test
  void usersTextStaysText() throws Exception {
    String markup = "<img src=x onerror=alert(1)>";
    signIn();
    browser.type("disk", markup + "\n");

    browser.awaitText("#verdict", markup, "is not a disk name");
    assertThatThrownBy(() -> browser.run("document.body.innerHTML = arguments[0]", markup))
        .hasMessageContaining("TrustedHTML");
    assertThat(browser.complaints()).allMatch(line -> line.contains("TrustedHTML"));
  }

  private static String signIn() {
    String link = server.run("dashboard").succeeded().out().strip();
    browser.open(link);
    browser.awaitText("#disks", "db");
    return link;
  }
}
