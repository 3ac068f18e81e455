"""Background work with no threads: the test says which job runs next, and when its result arrives."""

from PySide6.QtCore import QCoreApplication

from matchtool.models.jobs import Jobs


class HandPool:
    def __init__(self):
        self.waiting = []

    def submit(self, work, at_once):
        self.waiting.append(work)

    def run(self, index):
        self.waiting.pop(index)()

    def shutdown(self):
        while self.waiting:
            self.run(0)


class HandJobs(Jobs):
    def __init__(self):
        self.pool = HandPool()
        super().__init__(self.pool)
        self.pause = 0

    @property
    def ready(self):
        """The jobs that a thread would be working on."""
        return [work.args[0] for work in self.pool.waiting]

    def work_on(self, key):
        self.pool.run([job.key for job in self.ready].index(key))

    def deliver(self):
        QCoreApplication.sendPostedEvents(self)

    def finish(self, holding=None):
        """Run all that there is, except the jobs under one key."""
        self.deliver()
        while keys := [job.key for job in self.ready if job.key != holding]:
            self.work_on(keys[0])
            self.deliver()
