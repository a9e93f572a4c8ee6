/** The demo: a promise kept among noisy neighbours, through real iSCSI. */
@NullMarked
package io.sarsen.cli.demo;

import org.jspecify.annotations.NullMarked;
