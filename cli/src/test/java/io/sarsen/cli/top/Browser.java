package io.sarsen.cli.top;

import static org.awaitility.Awaitility.await;

import io.sarsen.cli.harness.Run;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.openqa.selenium.By;
import org.openqa.selenium.WebElement;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.logging.LogEntry;
import org.openqa.selenium.remote.http.ClientConfig;

/** Headless Chromium, which can reach nothing but loopback. */
final class Browser implements AutoCloseable {

  private static final Duration PATIENCE = Duration.ofMinutes(5);

  private final ChromeDriver driver;

  Browser(Path profile) throws IOException, InterruptedException {
    ChromeOptions options =
        new ChromeOptions()
            .setBinary(onPath("chromium"))
            .addArguments(
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--disable-dev-shm-usage",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--no-proxy-server",
                "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                "--window-size=1400,1200",
                "--user-data-dir=" + profile);
    if (System.getProperty("user.name").equals("root")) {
      options.addArguments("--no-sandbox");
    }
    options.setCapability("goog:loggingPrefs", Map.of("browser", "WARNING"));
    ChromeDriverService service =
        new ChromeDriverService.Builder()
            .usingDriverExecutable(onPath("chromedriver"))
            .withTimeout(PATIENCE)
            .build();
    driver = new ChromeDriver(service, options, ClientConfig.defaultConfig().readTimeout(PATIENCE));
  }

  /** As in a new tab, with nothing remembered. */
  void open(String url) {
    if (address().startsWith("http")) {
      run("sessionStorage.clear()");
    }
    driver.get("about:blank");
    driver.get(url);
  }

  String address() {
    return driver.getCurrentUrl();
  }

  Object run(String script, Object... arguments) {
    return driver.executeScript(script, arguments);
  }

  WebElement find(String selector) {
    return driver.findElement(By.cssSelector(selector));
  }

  void type(String field, String text) {
    WebElement input = find("[name=" + field + "]");
    input.clear();
    input.sendKeys(text);
  }

  /** Waits until an element is shown with all of these in its text. */
  void awaitText(String selector, String... parts) {
    String shown =
        "const e = document.querySelector(arguments[0]); return e?.checkVisibility() ? e.innerText"
            + " : ''";
    await()
        .atMost(PATIENCE)
        .until(
            () -> (String) run(shown, selector),
            text -> List.of(parts).stream().allMatch(text::contains));
  }

  /** What the page has logged since the last call, but for requests that the server refused. */
  List<String> complaints() {
    return driver.manage().logs().get("browser").getAll().stream()
        .map(LogEntry::getMessage)
        .filter(message -> !message.matches(".*/(api/v1/|page/(token|role)).* status of 4\\d\\d.*"))
        .toList();
  }

  @Override
  public void close() {
    driver.quit();
  }

  private static File onPath(String program) throws IOException, InterruptedException {
    return new File(Run.program("sh -c", "command -v " + program).succeeded().out().strip());
  }
}
