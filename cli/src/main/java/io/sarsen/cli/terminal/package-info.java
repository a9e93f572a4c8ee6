/** What all commands share: quantities as people type them, reports, and exit statuses. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cli.terminal;
