/* Runs the library without std, and compares its sigma with the closed form. */
#include <math.h>
#include <stdio.h>

double sigma_after_m(unsigned epochs);

/* The host's precompiled `alloc` names this routine for unwinding, which never happens here. */
void rust_eh_personality(void) {}

int main(void) {
    double kept = 0.99 * exp(-1.0 / 50.0);
    double expected_m = sqrt((1.0 + kept) / ((1.0 - kept) * 199.0));
    double found_m = sigma_after_m(5000);
    printf("without std: sigma %.15f m, expected %.15f m\n", found_m, expected_m);
    return fabs(found_m - expected_m) < 1e-12 ? 0 : 1;
}
