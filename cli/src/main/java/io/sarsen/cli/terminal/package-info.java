/** What all commands share: quantities as people type them, reports, and exit statuses. */
@NullMarked
package io.sarsen.cli.terminal;

import org.jspecify.annotations.NullMarked;
