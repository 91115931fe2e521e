"""A study in one file, and its check by somebody who need not trust the author.

``packing`` takes a study from the store, through ``scrubbing``, into the ``contents`` of an
``archive``. ``verifying`` poses its ``jobs`` again within ``limits``, holds the ``runs`` and the
``report`` against what it computes, and collects ``findings``.
"""
