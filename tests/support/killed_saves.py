"""Run as a script: kill a process at random moments while it saves, and print what each kill left behind."""

import json
import multiprocessing
import random
import sys
import time
from pathlib import Path

from support.projects import assert_same, noise_project

from gpsi_app.project.file import load_project, save_project

SAMPLES = 40_000


def generation(number):
    return noise_project(str(number), SAMPLES, seed=number)


def save_for_ever(path, last_saved, started):
    while True:
        project = generation(last_saved.value + 1)
        started.value = True
        save_project(project, path)
        last_saved.value += 1


def main(path, kills):
    # Forking spares each victim the imports.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    last_saved, started = context.RawValue("i", 0), context.RawValue("b", False)
    begun = time.perf_counter()
    save_project(generation(0), path)
    one_save = time.perf_counter() - begun
    moments, outcomes = random.Random(0), []
    for _ in range(kills):
        started.value = False
        victim = context.Process(target=save_for_ever, args=(path, last_saved, started))
        victim.start()
        while not started.value and victim.is_alive():
            time.sleep(0.0005)
        time.sleep(moments.uniform(0, 2 * one_save))
        victim.kill()
        victim.join()
        test = load_project(path).tests[0]
        assert_same(test.records, generation(int(test.name)).tests[0].records)
        drafts = list(path.parent.glob("*.saving"))
        outcomes.append({"saved": last_saved.value, "found": int(test.name), "mid_write": bool(drafts)})
        for draft in drafts:
            draft.unlink()
        last_saved.value = int(test.name)
    print(json.dumps(outcomes))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
