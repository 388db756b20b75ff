/* An oracle for every system: it answers each point with its squared distance from (1, 1, …), or misbehaves as told. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int main(int count, char **words) {
  const char *mode = count > 1 ? words[1] : "";
  char line[4096];
  while (fgets(line, sizeof line, stdin)) {
    if (!strcmp(mode, "fail")) {
      fputs("the licence has expired\n", stderr);
      return 7;
    }
    while (!strcmp(mode, "flood")) fputs("1234567890", stdout);
    if (!strcmp(mode, "start-child")) {
      char command[4096];
      snprintf(command, sizeof command, "echo 0 | \"%s\" hang", words[0]);
      return system(command);
    }
    /* The file grows for as long as this process lives, which is at most two minutes. */
    for (int beat = 0; !strcmp(mode, "hang") && beat < 2400; beat++) {
      FILE *file = fopen("alive", "a");
      if (file) fputc('.', file), fclose(file);
      usleep(50000);
    }
    double sum = 0;
    for (char *word = strtok(line, " \r\n"); word; word = strtok(NULL, " \r\n")) {
      double gap = strtod(word, NULL) - 1;
      sum += gap * gap;
    }
    printf("%.17g\n", sum);
    fflush(stdout);
  }
  return 0;
}
